"""The pages of an institution. Each module here is found by itself, and has:

- `urlpatterns`, which go under /<institution>/. Every view is decorated with `access.page`.
- `MENU`, if it belongs in the top bar: `navigation.Entry` objects, in one of `navigation.GROUPS`.
- `RUN_MENU`, if it belongs beside a run's pages: entries in the group "Report", "Detail" or "Review", whose routes
  take the run's id.
- `preload(run)`, if its pages load something that takes long on a large run; see `preloading`.

A view returns `parts.show(...)` or `forms.form_page(...)`, and needs no template of its own. One that has its own
extends `web/base.html`.
"""
