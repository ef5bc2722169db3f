@python -SI -c "import pathlib, sys; pathlib.Path(sys.argv[1]).touch()" %*
