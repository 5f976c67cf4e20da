// Building elements. Text only ever becomes a text node, so no name from a feed can turn into markup.

const SVG = "http://www.w3.org/2000/svg";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `html("p.note.small", ...)` is a paragraph with two classes. Empty children are left out. */
export function html(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  return fill(document.createElement(tag), { class: classes.join(" ") || null, ...attributes }, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(SVG, tag), attributes, children);
}

/** Leaves alone what has not changed, so a refresh keeps the focus, the selection and what is unfolded. */
export function show(parent, ...children) {
  const wanted = present(children);
  const folded = (node) => node.outerHTML.replaceAll(' open=""', "");
  const open = new Set([...parent.querySelectorAll("details[open]")].map((node) => node.dataset.key));
  wanted.forEach((node, index) => {
    const old = parent.children[index];
    if (!old) parent.append(node);
    else if (folded(old) !== folded(node)) old.replaceWith(node);
  });
  while (parent.children.length > wanted.length) parent.lastElementChild.remove();
  for (const node of parent.querySelectorAll("details")) node.open = open.has(node.dataset.key);
}

export function table(headings, rows) {
  const head = html("thead", html("tr", headings.map((heading) => html("th", heading))));
  const body = html("tbody", rows.map((cells) => html("tr", cells.map((cell) => html("td", cell)))));
  return html("div.scroll", html("table", head, body));
}

export const card = (title, ...children) => html("section.card", html("h2", title), children);

export const badge = (tone, text) => html(`span.badge.${tone}`, text);

export function showTip(event, lines) {
  const tip = document.getElementById("tip");
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren(...present(lines).map((line) => html("div", line)));
  const left = Math.min(event.clientX + 14, document.documentElement.clientWidth - tip.offsetWidth - 8);
  tip.style.left = `${Math.max(left, 4)}px`;
  tip.style.top = `${Math.max(event.clientY - tip.offsetHeight - 14, 4)}px`;
}
