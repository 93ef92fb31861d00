// The dark mode and the search of the pages made without Quarto. Both work from a folder, without a server.
const system = matchMedia("(prefers-color-scheme: dark)");

function remembered(choice) {
  try {
    if (choice) localStorage.setItem("ppalib-colours", choice);
    return localStorage.getItem("ppalib-colours");
  } catch { // the browser may forbid storage
    return choice;
  }
}

function paint(choice) {
  const dark = (remembered(choice) ?? (system.matches ? "dark" : "light")) === "dark";
  document.documentElement.classList.toggle("dark", dark);
}

paint();
system.addEventListener("change", () => paint());

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const plain = (text) => text.toLowerCase().replaceAll("\u00a0", " ");

// The sections that hold every word: first those with the words in their title, or side by side in their text.
function search(query) {
  const words = query.split(/\s+/);
  return window.searchIndex
    .map((section) => {
      const [title, text] = [plain(section.title), plain(section.text)];
      const count = (word) => 10 * title.includes(word) + Math.log(text.split(word).length);
      const score = words.every(count) ? words.reduce((sum, word) => sum + count(word), 3 * count(query)) : 0;
      const word = text.includes(query) ? query : words.find((one) => text.includes(one)) ?? "";
      return { ...section, score, start: text.indexOf(word), length: word.length };
    })
    .filter(({ score }) => score)
    .sort((a, b) => b.score - a.score)
    .slice(0, 20);
}

function show(box, list) {
  const query = plain(box.value).trim();
  list.hidden = !query || !window.searchIndex;
  if (list.hidden) return;
  const items = search(query).map(({ url, title, chapter, text, start, length }) => {
    const end = start + length;
    const before = text.slice(Math.max(0, start - 50), start).replace(/^\S*/, "…");
    const after = text.slice(end, end + 70).replace(/\S*$/, "…");
    const link = element("a", element("b", title), element("small", chapter ?? ""));
    link.append(before, element("mark", text.slice(start, end)), after);
    link.href = url;
    return element("li", link);
  });
  list.replaceChildren(...(items.length ? items : [element("li", "No section has all of these words.")]));
}

addEventListener("DOMContentLoaded", () => {
  const [tools, box, list] = [".tools", ".tools input", ".found"].map((name) => document.querySelector(name));
  const load = () => {
    const index = Object.assign(element("script"), { src: "search-index.js", onload: () => show(box, list) });
    document.head.append(index);
  };
  tools.hidden = false;
  tools.querySelector("button").onclick = () => {
    paint(document.documentElement.classList.contains("dark") ? "light" : "dark");
  };
  box.addEventListener("focus", load, { once: true });
  box.addEventListener("input", () => show(box, list));
  box.addEventListener("keydown", ({ key }) => key === "Enter" && list.querySelector("a")?.click());
});
