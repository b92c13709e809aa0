"""The Bidscope dashboard and command. The numerics are all in `bidscope`.

Each package uses only those before it: `figures` (a result as a chart), `export` (a chart as a file), `state` (one
visitor's scenario and background work), `views` (the page), `server` and `cli`.
"""
