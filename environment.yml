# conda env create -f environment.yml, from this folder. The packages are those of `make`.
name: cgm
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - -r requirements.lock
      - -e .
