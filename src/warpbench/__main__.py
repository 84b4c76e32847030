"""Run the commands as `python -m warpbench`."""

from warpbench.cli.main import main

main()
