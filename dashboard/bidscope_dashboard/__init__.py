"""The Bidscope dashboard and command."""
