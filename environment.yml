# QGIS, the libraries that it ships with, and the tools of `make test` and `make lint`.
name: sar-geoloc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - qgis
  - numpy
  - scipy
  - pyproj
  - matplotlib-base
  - distributed
  - pandas
  - pytest
  - pytest-xdist
  - ruff
  - mypy
  - bandit
  - pip
  - setuptools
  - wheel
