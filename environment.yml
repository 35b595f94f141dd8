# conda env create -f environment.yml, then conda activate gstarx, then gstarx build
name: gstarx
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
