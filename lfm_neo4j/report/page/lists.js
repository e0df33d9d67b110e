// The legend, the hierarchy, the bridges, the search and the details of one node or community.
function showLegend(level) {
  const { communities, count } = data.levels[level];
  const shown = communities.slice(0, PALETTE.length);
  $("legend").replaceChildren(
    html("h4", {}, shown.length < count ? `The ${shown.length} largest of ${number(count)}` : "Communities, by size"),
    ...shown.map((community) => communityRow(community)),
  );
}

function branch(community) {
  const details = html("details", {}, html("summary", {}, communityLabel(community), figure(counted(community.size, "member"))));
  const open = () =>
    details.append(html("div", { class: "branch" }, viaChips(community), memberChips(community, 12), childList(community, branch)));
  details.addEventListener("toggle", open, { once: true });
  return details;
}

function showTree() {
  for (const level of [...data.levels].reverse()) {
    const roots = level.communities.filter((community) => !community.parents.some(([id]) => byId.has(id)));
    if (!roots.length) continue;
    const heading = `Level ${level.level}` + (level === data.levels.at(-1) ? "" : ", in no coarser community");
    $("tree").append(html("h4", {}, heading), paged({}, roots, 12, (community) => branch(community)));
  }
}

function bridge(node, level) {
  const held = memberships(node, level);
  const parts = held.map(({ community, share }) => {
    const title = `${share}% to #${community.id}: ${titleOf(community)}`;
    const style = `flex-grow:${share};background:${community.colour}`;
    return html("button", { "data-community": community.id, title, "aria-label": title, style }, held.length < 7 && `#${community.id}`);
  });
  const heading = html("div", {}, nodeButton(node), figure(`${number(held.length)} communities`));
  return html("div", { class: "bridge" }, heading, html("div", { class: "bar" }, parts));
}

function showBridges(level) {
  const { bridges } = data.levels[level];
  $("bridge-level").textContent = `level ${level}`;
  $("bridge-list").replaceChildren(
    bridges.length ? paged({}, bridges, 8, (node) => bridge(node, level)) : note("No node is shared at this level."));
}

/** Lines of history, each run under its date. */
function storyList(lines, step) {
  if (!lines?.length) return [];
  const line = ([when, sentence], place) => html("div", {}, lines[place - 1]?.[0] !== when && note(when), html("p", {}, sentence));
  return [html("h4", {}, "The latest events, newest first"), paged({ class: "story" }, lines, step, line)];
}

function communityDetails(community) {
  const parents = community.parents.filter(([id]) => byId.has(id));
  return [
    html("h3", {}, dot(community), ` Community #${community.id}`),
    note(`Level ${community.level} · ${counted(community.size, "member")}, ${number(community.shared)} shared · fitness ${community.fitness}`),
    community.chance && html("p", { class: "notice no" }, "Not significant: chance would give a group like this."),
    viaChips(community),
    memberChips(community, 30),
    parents.length > 0 && html("h4", {}, "Lies within"),
    parents.map(([id, percent]) => communityRow(byId.get(id), `${percent}%`)),
    childList(community, communityRow),
    storyList(data.story.filter((line) => line.slice(2).includes(community.id)), 5),
  ];
}

function nodeDetails(node) {
  const levels = [...data.levels].reverse().flatMap(({ level }) => {
    const rows = memberships(node, level).map(({ community, share, core }) =>
      communityRow(community, `${share}%${core ? "" : ", attached"}`));
    return rows.length ? [html("h4", {}, `Level ${level}`), ...rows] : [];
  });
  return [
    html("h3", {}, data.names[node]),
    data.keys && note(`Key: ${data.keys[node]}`),
    levels.length ? levels : note("In no community."),
    data.trimmed && note("It may also be in communities where this page does not list it."),
    storyList(data.nodeStories[node], 5),
  ];
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
let searchable;

/** The nodes whose name or key holds `text`: equal ones first, then those that start with it. */
function findNodes(text) {
  searchable ??= data.names.map((name, node) => (data.keys ? [name, data.keys[node]] : [name]).map(folded));
  const found = [[], [], []];
  searchable.forEach((words, node) => {
    if (words.includes(text)) found[0].push(node);
    else if (words.some((word) => word.includes(text))) found[words[0].startsWith(text) ? 1 : 2].push(node);
  });
  return found.flat();
}

function showResults(query) {
  const text = folded(query.trim());
  $("results").hidden = !text;
  if (!text) return;
  const community = /^#\d+$/.test(text) && byId.get(Number(text.slice(1)));
  const nodes = findNodes(text);
  const found = (node) => {
    const chips = membershipsOf[node].slice(0, 12).map(({ community }) => communityChip(community));
    return html("div", { class: "found" }, nodeButton(node), html("div", { class: "chips" }, chips));
  };
  const scope = data.trimmed ? ` among the ${number(data.names.length)} that this page lists` : "";
  $("results").replaceChildren(html("div", {},
    community && communityRow(community, counted(community.size, "member")),
    (nodes.length > 0 || !community) && note(`${nodes.length ? counted(nodes.length, "node") : "No node"} found${scope}.`),
    paged({}, nodes, 10, found),
  ));
}
