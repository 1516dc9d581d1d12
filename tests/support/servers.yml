# Real servers of byte ranges and of signed S3, for the tests. See scripts/test-servers.
channels:
  - conda-forge
dependencies:
  - nginx
  - seaweedfs=4.18  # its flags name every port that it opens, and they change between versions
