// Runs in a page. Returns its links, and its problems as lines of the form "kind: detail".
async () => {
  const problems = [];
  const all = (selector) => [...document.querySelectorAll(selector)];
  const report = (kind, detail) =>
    problems.push(`${kind}: ${detail.trim().replace(/\s+/g, " ").slice(0, 160)}`);

  await window.MathJax?.startup?.promise;
  all("article details").forEach((fold) => (fold.open = true));
  all(".toggle-hidden").forEach((fold) => fold.classList.remove("toggle-hidden"));
  await document.fonts.ready;

  // MathJax draws an unknown macro in red and does not count it as an error.
  const texError = "[data-mjx-error], [data-mml-node=mtext][fill=red], .MathJax_ref[href='#']";
  for (const formula of window.MathJax?.startup?.document?.math ?? [])
    if (formula.typesetRoot?.querySelector(texError)) report("TeX error", formula.math);
  for (const formula of all(".math"))
    if (!formula.querySelector("mjx-container")) report("raw TeX", formula.textContent);

  const leftovers = {
    "raw TeX": /\\[a-zA-Z]{2,}|\\[([]|\$\$|\$[^\s\d$][^$]*\$|[_^]\{/,
    "raw markup": /\{[a-z]+(:[a-z]+)*\}(`|$)|\{glue|\]\(\S+\)|\|\s*:?-{2,}|\*\*\w.*\*\*|:::|```|<\/\w+>/,
  };
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const { data, parentElement } = texts.currentNode;
    if (parentElement.closest("pre, code, script, noscript, style, mjx-container, .sig")) continue;
    for (const [kind, pattern] of Object.entries(leftovers)) {
      const match = pattern.exec(data);
      if (match) report(kind, data.slice(Math.max(0, match.index - 40)));
    }
  }

  for (const reference of all(".problematic, .system-message, .xref"))
    if (!reference.matches("a .xref:not(.myst)")) report("unresolved", reference.textContent);
  for (const glued of all(".pasted-text, .pasted-inline"))
    if (/^(|nan|None)$/.test(glued.textContent.trim()))
      report("unresolved", glued.parentElement.textContent);

  const complaint = /Traceback \(most recent|\w+Warning:/;
  for (const output of all(".cell_output"))
    if (output.querySelector(".stderr, .traceback") || complaint.test(output.textContent))
      report("complaint", output.textContent);

  for (const image of all("img")) {
    image.loading = "eager";
    await image.decode().catch(() => report("broken image", image.src));
    // Sphinx falls back on the name of the file.
    if (/^\s*$|\.(png|svg|jpe?g|gif)$/.test(image.alt)) report("no alt text", image.src);
  }

  // A wide table or equation must scroll in a box of its own.
  for (const box of all("html, .bd-article-container, article"))
    if (box.scrollWidth > box.clientWidth + 1)
      report("sideways scroll", `${box.localName} is ${box.scrollWidth} in ${box.clientWidth} px`);

  const address = (link) => new URL(link.getAttribute("href"), document.baseURI).href;
  return { problems, links: [...new Set(all("a[href]").map(address))] };
}
