// The parts that views are made of. Users' text only ever enters the page as a text node or an attribute's value.
const $ = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) if (value != null) element.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const paragraph = (...children) => html("p", {}, children);
const note = (...children) => html("p", { class: "muted" }, children);
const code = (text) => html("code", {}, text);
const bold = (text) => html("b", {}, text);
const section = (id, heading, ...children) => html("section", { id }, html("h2", {}, heading), children);
const columns = (kind, ...sides) =>
  html(
    "div",
    { class: `columns ${kind}` },
    sides.map((side) => [side].flat().some(Boolean) && html("div", {}, side)),
  );
const dot = (community) => html("span", { class: "dot", style: community && `background:${community.colour}` });
const chanceTag = (community) =>
  community.significant === 0 && [" ", html("span", { class: "tag" }, "could be chance")];
const command = (words) =>
  code(
    `lfm-neo4j ${words}${[null, "default"].includes(data.analysis) ? "" : ` --name ${JSON.stringify(data.analysis)}`}`,
  );

// Every view has an address. A node goes by its key where it can, so that a link outlives this page.
const nodeByKey = new Map(everyNode.map((node) => [keyOf(node), node]));
const address = (parts) => `#${new URLSearchParams(parts)}`;
const communityAddress = (community) => address({ community: community.id });
const nodeAddress = (node, level) =>
  address(keyOf(node) && nodeByKey.get(keyOf(node)) === node ? { node: keyOf(node), level } : { place: node, level });
const link = (parts, ...children) => html("a", { href: address(parts) }, children);
const nodeLink = (node, level) => html("a", { href: nodeAddress(node, level) }, names[node]);
const communityLink = (community) =>
  html("a", { class: "community", href: communityAddress(community) }, dot(community), community.name);

/** One line of a list, as a link: a title, a figure, and below them a remark and a bar that is `part` full. */
function row(href, mark, title, figure, { remark, part, colour } = {}) {
  const bar =
    part != null &&
    html("span", { class: "bar" }, html("i", { style: `width:${100 * part}%;background:${colour ?? "var(--muted)"}` }));
  return html(
    "a",
    { class: "row", href },
    mark,
    html("span", { class: "title" }, title),
    html("span", { class: "figure" }, figure),
    remark && html("span", { class: "remark" }, remark),
    bar,
  );
}

function communityRow(community, { figure = counted(community.size), tagged = true, ...more } = {}) {
  const [first] = community.parts;
  const title = [bold(first), community.name.slice(first.length), tagged && chanceTag(community)];
  return row(communityAddress(community), dot(community), title, figure, { colour: community.colour, ...more });
}

/** Shows `step` items, and more on request. Of `total` that exist, it says how many the page lacks. */
function paged(items, render, { step = 10, total = items.length, kind = "rows", tag = "div" } = {}) {
  const list = html(tag, { class: kind });
  const more = html("button", { class: "more" });
  const show = (count) => {
    const shown = list.children.length;
    const added = items.slice(shown, shown + count).map((item) => render(item));
    list.append(...added);
    const left = items.length - list.children.length;
    more.textContent =
      left <= 5 * step ? `Show the other ${number(left)}` : `Show ${5 * step} more of the other ${number(left)}`;
    if (!left) more.remove();
    return added;
  };
  const missing = total - items.length;
  const whole = html(
    tag,
    { class: "paged" },
    list,
    more,
    missing > 0 &&
      html("p", { class: "muted missing" }, `${number(missing)}${items.length ? " more" : ""} did not fit this page.`),
  );
  more.addEventListener("click", () => {
    const [first] = show(5 * step);
    (first.matches("a") ? first : first.querySelector("a, button"))?.focus();
  });
  show(items.length <= step + 2 ? items.length : step);
  return whole;
}

/** Nodes as small links. Each has the dots of the communities that `marks` gives for it. */
function chips(nodes, level, { marks = () => [], ...options } = {}) {
  const chip = (node) =>
    html("a", { class: "chip", href: nodeAddress(node, level) }, marks(node).map(dot), names[node]);
  return paged(nodes, chip, { step: 30, kind: "chips", ...options });
}

const leftOutNotice = () =>
  data.leftOut &&
  html("p", { id: "left-out", class: "notice" }, data.leftOut, " For all of it, use ", command("export"), ".");
