"""The format of what `GetView` returns, on which a server and a client that draws it must agree."""

# Raise it in a release whose views the last release's scripts or figures would draw wrongly, and convert to
# the old format in `asktell_server.views.formats`. The first release's views are format 0.
VIEW_FORMAT = 1
