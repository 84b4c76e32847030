# conda env create -f envs/environment.yaml
name: warpbench
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement lock.txt
      - --editable ..
