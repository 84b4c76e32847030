# The first checks of .ci/run, with the same locked tools.
repos:
  - repo: local
    hooks:
      - {id: ruff, name: ruff, language: system, types: [python], entry: ./run ruff check}
      - {id: ruff-format, name: ruff format, language: system, types: [python], entry: ./run ruff format --check}
      - {id: mypy, name: mypy, language: system, files: ^src/, pass_filenames: false, entry: ./run mypy}
      - {id: snakefmt, name: snakefmt, language: system, files: 'Snakefile$|\.smk$', entry: ./run snakefmt --check}
