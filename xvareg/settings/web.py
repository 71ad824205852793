"""Settings of the site: middleware, templates, login and security."""

WEB_APPS: list[str] = []
