// Shows the values of the chart's mark that is pointed at, tapped, or reached with the arrow keys.
"use strict";

(() => {
  const REACH_PX = 40;
  const GAP_PX = 10;
  const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

  const tip = Object.assign(document.createElement("div"), { className: "chart-tip" });
  const dot = Object.assign(document.createElement("div"), { className: "chart-dot", hidden: true });
  tip.setAttribute("role", "status");
  document.body.append(dot, tip);
  let current = null;
  let wasShownBeforeTheTap = true;

  const chartOf = (event) => event.target.closest?.(".chart");
  const marksOf = (chart) => [...chart.querySelectorAll("[data-values]")];

  function nearestMark(chart, event) {
    if (event.target.hasAttribute("data-values")) return event.target;
    let nearest = null;
    let least = REACH_PX;
    for (const mark of marksOf(chart)) {
      const box = mark.getBoundingClientRect();
      const across = Math.max(box.left - event.clientX, 0, event.clientX - box.right);
      const down = Math.max(box.top - event.clientY, 0, event.clientY - box.bottom);
      const distance = Math.hypot(across, down);
      if (distance < least) [nearest, least] = [mark, distance];
    }
    return nearest;
  }

  function place(element, x, y) {
    element.style.left = `${x + window.scrollX}px`;
    element.style.top = `${y + window.scrollY}px`;
  }

  function show(mark) {
    if (mark === current) return;
    current = mark;
    tip.textContent = mark ? mark.dataset.values : "";
    dot.hidden = !mark;
    if (!mark) return;
    const box = mark.getBoundingClientRect();
    const middle = box.left + box.width / 2;
    place(dot, middle, box.top + box.height / 2);
    place(tip, 0, 0); // where nothing squeezes it while it is measured
    const rightmost = document.documentElement.clientWidth - tip.offsetWidth - GAP_PX;
    const above = box.top - tip.offsetHeight - GAP_PX;
    place(tip, Math.max(GAP_PX, Math.min(middle - tip.offsetWidth / 2, rightmost)), above > 0 ? above : box.bottom + GAP_PX);
  }

  function point(event) {
    const chart = chartOf(event);
    show(chart ? nearestMark(chart, event) : null);
  }

  // Marks of one row, such as a point and its bounds, say the same and are one step.
  function step(chart, by) {
    const stops = [...new Map(marksOf(chart).map((mark) => [mark.dataset.values, mark])).values()];
    const at = stops.findIndex((mark) => mark.dataset.values === current?.dataset.values);
    const next = stops.at((at + by) % stops.length) ?? null;
    next?.scrollIntoView({ block: "nearest", inline: "nearest" });
    show(next);
  }

  document.addEventListener("pointermove", (event) => event.pointerType === "touch" || point(event));
  document.addEventListener("pointerdown", (event) => {
    const before = current;
    point(event);
    wasShownBeforeTheTap = event.pointerType !== "touch" || before === current;
  });
  // A finger cannot hover. Its first tap on a bar shows the values, and its second follows the link.
  document.addEventListener("click", (event) => {
    if (chartOf(event) && !wasShownBeforeTheTap) event.preventDefault();
  });
  document.addEventListener("focusin", (event) => {
    if (!event.target.matches(".chart:focus-visible")) return;
    show(null);
    step(event.target, 1);
  });
  document.addEventListener("focusout", (event) => {
    if (chartOf(event)?.contains(current) && !chartOf(event).contains(event.relatedTarget)) show(null);
  });
  document.addEventListener("keydown", (event) => {
    const chart = chartOf(event);
    if (event.key === "Escape") show(null);
    if (!chart?.querySelector("[data-values]") || event.altKey) return;
    if (event.key in STEPS) {
      event.preventDefault();
      step(chart, STEPS[event.key]);
    } else if (event.key === "Enter") {
      const link = current?.closest("a");
      if (link) window.location.assign(link.href.baseVal);
    }
  });
})();
