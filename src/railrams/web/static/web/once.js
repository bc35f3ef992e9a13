// A form that has been sent is not sent again while its answer is awaited.
"use strict";

(() => {
  // The page stays if the answer is a download, or if the person stops the loading. The form then works again.
  const HELD_MS = 10000;

  // On the window, so that a page's own script has had its say.
  window.addEventListener("submit", (event) => {
    const form = event.target;
    if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
    if (form.hasAttribute("data-sent")) {
      event.preventDefault();
      return;
    }
    // Its buttons stay enabled, since the value of a disabled one would not be sent.
    form.setAttribute("data-sent", "");
    setTimeout(() => form.removeAttribute("data-sent"), HELD_MS);
  });

  window.addEventListener("pageshow", () => {
    for (const form of document.querySelectorAll("form[data-sent]")) form.removeAttribute("data-sent");
  });
})();
