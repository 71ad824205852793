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

// Show that a form is being sent, and keep a second click from acting twice.
document.addEventListener("submit", (event) => {
  const { submitter: button, target: form } = event;
  if (event.defaultPrevented || form.method !== "post" || !button || button.name) return;
  const label = button.textContent;
  Object.assign(button, { disabled: true, textContent: `${label}…` });
  const restore = () => Object.assign(button, { disabled: false, textContent: label });
  window.addEventListener("pageshow", restore, { once: true });
  // The answer may be a file, which leaves the page as it is. Files that are sent may take long to arrive.
  const sending = [...form.querySelectorAll("input[type=file]")].some((input) => input.files.length);
  setTimeout(restore, sending ? 600000 : 60000);
});
