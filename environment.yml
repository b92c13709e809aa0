# From the root of the checkout:
#   conda env create -f environment.yml
#   conda activate bidscope
#   bidscope
# pyproject.toml lists the dependencies, and pip installs them.
name: bidscope
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .
