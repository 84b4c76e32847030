# For conda users: conda env create -f envs/environment.yaml, then pip install --no-deps -e . inside it.
name: warpbench
channels:
  - conda-forge
  - bioconda
dependencies:
  - python>=3.11
  - pip
  - annotated-types>=0.7
  - charset-normalizer>=3.3
  - jinja2>=3.1
  - junitparser>=3.1
  - matplotlib-base>=3.9
  - natsort>=8
  - numba>=0.61.2
  - numpy>=2.2
  - packaging>=24
  - pandas>=2.2.2
  - pebble>=5.1
  - platformdirs>=4
  - pooch>=1.8
  - psutil>=5.9.4
  - pyarrow>=16
  - pydantic>=2.7
  - pygments
  - pylatexenc>=2.10,<3
  - python-calamine>=0.3
  - pyyaml>=6
  - rich>=13
  - scipy>=1.15
  - seaborn>=0.13
  - snakemake-minimal>=9,<10
  - threadpoolctl>=3.5
  - typer>=0.18
  - xopen>=2.0.2
