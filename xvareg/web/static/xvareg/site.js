"use strict";

// "/" moves to the page's search box.
document.addEventListener("keydown", (event) => {
  const typing = event.target.closest("input, textarea, select");
  const search = document.querySelector("input[type=search]");
  if (event.key === "/" && search && !typing && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    search.select();
  }
});

// htmx ignores a failed request, which would leave old rows on show as though they were the answer.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, () => (document.getElementById("offline").hidden = false));
}
document.addEventListener("htmx:afterSwap", () => (document.getElementById("offline").hidden = true));

// A refused form starts at its first fault.
document.addEventListener("DOMContentLoaded", () => document.querySelector("[aria-invalid=true]")?.focus());
