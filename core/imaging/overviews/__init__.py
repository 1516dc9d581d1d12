"""The image on the map at any scale, quickly enough to pan and zoom."""
