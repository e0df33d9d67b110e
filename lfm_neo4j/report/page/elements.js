// The parts that the lists are made of. Users' text only ever enters the page as a text node or an attribute's value.
const $ = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const note = (text) => html("p", { class: "muted" }, text);
const clipped = (text) => html("span", { class: "clip", title: text }, text);
const figure = (text) => html("span", { class: "figure" }, text);
const dot = (community) => html("span", { class: "dot", style: `background:${community.colour}` });

const chanceTag = (community) => community.chance && html("span", { class: "tag chance" }, "not significant");

function viaChips({ vias, size }) {
  if (!vias) return [];
  const chip = ([name, members]) => html("span", { class: "chip via" }, clipped(name), figure(`${number(members)} of ${number(size)}`));
  return [html("h4", {}, "Typical of its members"), html("div", { class: "chips" }, vias.map(chip))];
}

function communityLabel(community) {
  return [dot(community), html("span", { class: "id" }, `#${community.id}`), clipped(titleOf(community)), chanceTag(community)];
}

function communityRow(community, text = number(community.size)) {
  return html("button", { class: "row", "data-community": community.id }, communityLabel(community), figure(text));
}

function communityChip(community) {
  const attributes = { class: "chip", "data-community": community.id, title: titleOf(community) };
  return html("button", attributes, dot(community), `#${community.id}`);
}

const nodeButton = (node) => html("button", { class: "name clip", "data-node": node }, data.names[node]);

/** A container that shows `step` items, and more on request. */
function paged(attributes, items, step, render) {
  const more = html("button", { class: "more" });
  const container = html("div", attributes, more);
  let shown = 0;
  const show = (count) => {
    more.before(...items.slice(shown, shown + count).map((item, i) => render(item, shown + i)));
    shown += count;
    if (shown >= items.length) more.remove();
    else more.textContent = `Show more (${number(items.length - shown)} left)`;
  };
  more.addEventListener("click", () => show(4 * step));
  show(step);
  return container;
}

function memberChips(community, step) {
  const chips = paged({ class: "chips" }, community.members, step, (node, place) => {
    const attached = place >= community.core;
    const others = memberships(node, community.level).filter((other) => other.community !== community);
    const title = `fitness ${community.nodeFitness[place]}, share ${community.shares[place]}%${attached ? ", attached" : ""}`;
    const attributes = { class: attached ? "chip attached" : "chip", "data-node": node, title };
    const name = html("span", { class: "clip" }, data.names[node]);
    return html("button", attributes, name, others.slice(0, 4).map((other) => dot(other.community)));
  });
  const missing = community.size - community.members.length;
  if (missing) chips.append(note(`${number(missing)} more left out of this page`));
  return [html("h4", {}, "Members, firmest first"), chips];
}

function childList(community, render) {
  if (!community.childCount) return [];
  const missing = community.childCount - community.children.length;
  return [
    html("h4", {}, `Holds ${counted(community.childCount, "finer community", "finer communities")}`),
    paged({}, community.children, 8, (child) => render(child)),
    missing > 0 && note(`${number(missing)} of them left out of this page`),
  ];
}
