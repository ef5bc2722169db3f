@python -SI -c "import sys; sys.stdout.buffer.writelines(open(name, 'rb').read() for name in sys.argv[1:] or [0])" %*
