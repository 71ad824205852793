"""The API: the site's actions, through the same services. Each module in `routers/` is one subject."""
