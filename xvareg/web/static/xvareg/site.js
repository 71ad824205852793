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

// Signing, replaying and uploading take a while. Say so, and keep a second click from acting twice.
document.addEventListener("submit", (event) => {
  const button = event.submitter;
  if (event.defaultPrevented || event.target.method !== "post" || !button || button.name) return;
  const label = button.textContent;
  Object.assign(button, { disabled: true, textContent: `${label}…` });
  const restore = () => Object.assign(button, { disabled: false, textContent: label });
  window.addEventListener("pageshow", restore, { once: true });
  setTimeout(restore, 60000); // the answer may have been a file, which leaves the page as it is
});
