// Opens what a link or a search points at, and marks whatever scrolls sideways.
(() => {
  function reveal(target) {
    for (let part = target; part; part = part.parentElement)
      if (part.localName === "details") part.open = true;
    if (target.matches(".claim"))
      target.querySelectorAll("details").forEach((fold) => (fold.open = true));
    target.scrollIntoView({ behavior: "instant" });
  }

  const linked = () => document.getElementById(decodeURIComponent(location.hash.slice(1)));

  function searchedFor() {
    const words = [...document.querySelectorAll("article .highlighted")];
    return words.find((word) => !word.closest("details")) ?? words[0];
  }

  function markEdges(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    box.classList.toggle("scrolls", hidden > 1);
    box.classList.toggle("more-to-the-right", hidden - box.scrollLeft > 1);
  }

  addEventListener("hashchange", () => linked() && reveal(linked()));
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise; // typesetting moves everything below a formula
    const sizes = new ResizeObserver((changes) => changes.forEach((c) => markEdges(c.target)));
    const wide = ".pst-scrollable-table-container, div.math mjx-container, pre";
    for (const box of document.querySelectorAll(`article :is(${wide})`)) {
      sizes.observe(box);
      box.addEventListener("scroll", () => markEdges(box));
    }
    // On a reload, or on coming back, the browser keeps the reader's place.
    if (performance.getEntriesByType("navigation")[0]?.type !== "navigate") return;
    // The theme puts its search tools on every page, so Sphinx takes each for the search page.
    if (!document.getElementById("search-results")) SphinxHighlight.highlightSearchWords();
    setTimeout(() => {
      const target = linked() ?? searchedFor();
      if (target) reveal(target);
    }, 50); // Sphinx highlights the words a moment after it is asked
  });
})();
