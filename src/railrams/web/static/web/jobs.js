// Follows the jobs on which the page waits, and then shows their results.
"use strict";

(() => {
  const box = document.querySelector("[data-jobs]");
  if (!box) return;
  const FIRST_PAUSE_MS = 300;
  const LONGEST_PAUSE_MS = 1500;
  // On a busy server the results are outdated again at once. The page must still stay long enough to be read.
  const QUIET_AFTER_RELOAD_MS = 30000;
  const reloadedKey = `reloaded ${location.pathname}`;

  let isInUse = false;
  for (const event of ["input", "keydown", "pointerdown", "paste"]) {
    document.addEventListener(event, () => (isInUse = true), { capture: true });
  }

  const show = (selector, shown) => box.querySelectorAll(selector).forEach((each) => (each.hidden = !shown));
  const write = (text) => box.querySelectorAll("[data-step]").forEach((each) => (each.textContent = text));

  function wasJustReloaded() {
    const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
    return isReload && Date.now() - Number(sessionStorage.getItem(reloadedKey)) < QUIET_AFTER_RELOAD_MS;
  }

  function finish() {
    if (box.dataset.reload === "always") return location.reload();
    if (box.dataset.reload === "if idle" && !isInUse && !wasJustReloaded()) {
      sessionStorage.setItem(reloadedKey, Date.now());
      return location.reload();
    }
    show("progress, [data-while-running]", false);
    show("[data-when-done]", true);
  }

  function fail(text) {
    if ("reloadOnFailure" in box.dataset) return location.reload();
    write(text);
    show("progress, [data-while-running]", false);
    show("[data-step], [data-when-failed]", true);
  }

  async function ask() {
    try {
      const answer = await fetch(box.dataset.jobs, { headers: { Accept: "application/json" } });
      if (answer.redirected || answer.status === 403) return { state: "done" }; // the next page says what is needed
      return await answer.json();
    } catch {
      return null; // the server is restarting
    }
  }

  async function follow(pause) {
    const job = await ask();
    if (job?.state === "done") return finish();
    if (job?.state === "failed") return fail(job.text);
    if (job) {
      write(job.text);
      const bar = box.querySelector("progress");
      if (job.share === null) bar.removeAttribute("value");
      else bar.value = job.share;
    }
    setTimeout(follow, pause, Math.min(pause * 1.3, LONGEST_PAUSE_MS));
  }

  follow(FIRST_PAUSE_MS);
})();
