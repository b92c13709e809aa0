"""The web server. Start at `app.serve`, which gives each visitor the page that `session.open_page` builds."""
