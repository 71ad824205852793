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

// Show how far the server has got with a post to `url`, while `waiting()` or for as long as it is at work.
async function followPost(url, waiting) {
  const panel = document.getElementById("underway");
  const path = new URL(url, location).pathname;
  const asked = `${panel.dataset.url}?${new URLSearchParams({ path })}`;
  let work = {};
  do {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    if (path.startsWith("/accounts/")) continue; // signing in or out replaces the session that would ask
    work = await fetch(asked)
      .then((answer) => answer.json())
      .catch(() => ({}));
    panel.hidden = !work.step;
    panel.querySelector("p").textContent = work.step ? `${work.step}: ${work.percent}% done` : "";
    panel.querySelector("progress").value = work.percent ?? 0;
  } while (work.step || waiting());
}

// Signing, replaying and uploading take a while. Say so, and keep a second click from acting twice.
document.addEventListener("submit", (event) => {
  const { submitter: button, target: form } = event;
  if (event.defaultPrevented || form.method !== "post" || !button || button.name) return;
  const label = button.textContent;
  Object.assign(button, { disabled: true, textContent: `${label}…` });
  const restore = () => Object.assign(button, { disabled: false, textContent: label });
  window.addEventListener("pageshow", restore, { once: true });
  // The answer may be a file, which leaves the page as it is. Files that are sent may take long to arrive.
  const sending = [...form.querySelectorAll("input[type=file]")].some((input) => input.files.length);
  const latest = Date.now() + (sending ? 600000 : 60000);
  followPost(form.getAttribute("action") ?? "", () => button.disabled && Date.now() < latest).then(restore);
});

document.addEventListener("htmx:beforeRequest", ({ detail: { xhr, requestConfig } }) => {
  if (requestConfig.verb === "post") followPost(requestConfig.path, () => xhr.readyState !== XMLHttpRequest.DONE);
});
