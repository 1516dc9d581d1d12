"""Parts of the Map tab."""
