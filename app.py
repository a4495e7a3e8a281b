"""`python app.py` starts the dashboard; `app:server` is the WSGI application."""

import sys

from metapop_dash.cli import main
from metapop_dash.dashboard.server import create_app

if __name__ == "__main__":
    raise SystemExit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
