@python -SI -c "import shutil, sys; shutil.copy(*sys.argv[1:])" %*
