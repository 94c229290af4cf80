// Shows the entries of GLOSSARY whose terms hold every word of the query, above the other results.
document.addEventListener("DOMContentLoaded", () => {
  const words = (text) =>
    (text.toLowerCase().match(/[\p{L}\d]+/gu) ?? []).map((word) => word.replace(/(?<=...)s$/, ""));
  const query = words(new URLSearchParams(location.search).get("q") ?? "");
  const matches = ({ term }) =>
    query.every((asked) => words(term).some((word) => word.startsWith(asked)));
  const found = query.length ? GLOSSARY.filter(matches) : [];

  const list = Object.assign(document.createElement("ul"), { className: "search" });
  for (const { term, link, meaning } of found.sort((a, b) => a.term.length - b.term.length)) {
    const item = list.appendChild(document.createElement("li"));
    item.append(
      Object.assign(document.createElement("a"), { href: link, textContent: `Glossary > ${term}` }),
      Object.assign(document.createElement("p"), { textContent: meaning }),
    );
  }
  if (found.length) document.getElementById("search-results").prepend(list);
});
