"""Example scenarios, style sheets and the logo."""
