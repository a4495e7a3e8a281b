"""The Dash page. It holds no mathematics: state in, requests out, results drawn."""
