// What was found at one level: its communities, how they nest, and the nodes that are in several or in none.
function graphInWords() {
  const types = data.types.length > 0 && data.types.length < 4 ? `${data.types.join(" or ")} ` : "";
  const links = counted(data.links, qualified(types, LINK));
  const direct = data.mixed ? ", and by their links to each other" : "";
  return [
    data.labelCounts.length > 1 && ["The graph has ", byLabel(data.labelCounts), ". "],
    data.twoSided
      ? `They are grouped by the ${data.viaNoun[1]} that they have in common${direct} (${links}). `
      : `They are grouped by the ${links} between them. `,
    data.window && `The links are those with ${data.window}. `,
  ];
}

function verdict({ level, count, significant }) {
  const href = significant > 0 && significant < count ? address({ view: "strong", level }) : null;
  const card = (kind, heading, ...words) =>
    html(href ? "a" : "div", { id: "verdict", class: `card ${kind}`, href }, bold(heading), words);
  if (data.significant === null)
    return card("", "Not tested against chance", "The resolution was given, with ", code("--alpha"), ".");
  if (significant === null && data.significant)
    return card("good", "Stronger than chance", "Shuffled links would not give such communities.");
  if (!significant)
    return card(
      "doubt",
      "Could be chance",
      "Shuffled links give communities as strong. These may matter all the same.",
    );
  if (significant === count)
    return card(
      "good",
      count > 1 ? "All stronger than chance" : "Stronger than chance",
      "Shuffled links would not give such groups.",
    );
  return card(
    2 * significant >= count ? "good" : "doubt",
    `${number(significant)} stronger than chance`,
    `Shuffled links could give the other ${byCount(count - significant, "one, which is", `${number(count - significant)}, which are`)} marked.`,
  );
}

function overview(level) {
  const { communities, count, shared, unplaced, median, significant } = data.levels[level];
  const card = (view, heading, words) =>
    html("a", { id: `${view}-card`, class: "card", href: address({ view, level }) }, bold(heading), words);
  const listRow = (community) => {
    const typical = typicalOf(community)
      .slice(0, 2)
      .map((node) => names[node]);
    const remark = typical.length > 0 && ["Tied by ", listed(typical)];
    return communityRow(community, { part: community.size / communities[0].size, tagged: significant > 0, remark });
  };
  const placed = data.total - unplaced;
  const main =
    data.levels.length > 1 &&
    (level === data.primary
      ? `This is the main one of ${data.levels.length} levels of detail.`
      : [
          "The ",
          link({ level: data.primary }, "main level of detail"),
          ` has ${counted(data.levels[data.primary].count, COMMUNITY)}.`,
        ]);
  return [
    html(
      "h1",
      {},
      count
        ? `${counted(placed)} ${byCount(placed, "forms", "form")} ${counted(count, COMMUNITY)}`
        : `No community was found among ${counted(data.total)}`,
    ),
    count > 0 && html("p", { class: "lead" }, graphInWords(), main),
    html(
      "div",
      { class: "cards" },
      count > 0 && verdict(data.levels[level]),
      shared > 0 &&
        card(
          "shared",
          counted(shared, qualified("shared ", data.noun)),
          `${byCount(shared, "It is", "Each is")} in several communities.`,
        ),
      unplaced > 0 && card("unplaced", `${number(unplaced)} in no community`, whyUnplaced(unplaced)),
      data.changes.runs.length > 0 && card("changes", "What changed", latestChange(level)),
    ),
    leftOutNotice(),
    count > 0 &&
      columns(
        "wide",
        section("map", "Map", data.network ? networkMap(level) : communityMap(data.levels[level])),
        section(
          "communities",
          "Communities, largest first",
          count > 12 && note(`Half of them have ${counted(median)} or fewer.`),
          paged(communities, listRow, { step: 12, total: count }),
        ),
      ),
  ];
}

function whyUnplaced(count) {
  const unfitted = count - data.unlinked;
  return `${[
    data.unlinked && `${counted(data.unlinked)} ${byCount(data.unlinked, "has", "have")} no link`,
    unfitted && `${data.unlinked ? number(unfitted) : counted(unfitted)} ${byCount(unfitted, "fits", "fit")} none`,
  ]
    .filter(Boolean)
    .join(", and ")}.`;
}

function strongView(level) {
  const { communities, count, significant } = data.levels[level];
  if (significant === null) return overview(level);
  const strong = communities.filter((community) => community.significant);
  return [
    html(
      "h1",
      {},
      `${number(significant)} of ${counted(count, COMMUNITY)} ${byCount(significant, "is", "are")} stronger than chance`,
    ),
    html(
      "p",
      { class: "lead" },
      "If all links were shuffled, and each node kept its number of them, such a group would hardly ever turn up. ",
      "A community that fails this test may matter all the same.",
    ),
    significant > 0 &&
      html(
        "section",
        { id: "strong", class: "narrow" },
        paged(strong, (each) => communityRow(each, { part: each.size / strong[0].size }), {
          step: 20,
          total: significant,
        }),
      ),
  ];
}

/** A node, and in words where it is at one level. */
function nodeRow(node, level, figure) {
  const [held, home] = [data.levels[level].held[node], homeOf(node, level)];
  const others = held > 1 ? `, and in ${number(held - 1)} more` : "";
  const remark = vias.has(node)
    ? `One of the ${data.viaNoun[1]} that tie ${data.noun[1]} together`
    : home
      ? `At home in “${home.name}”${others}`
      : `In ${held ? counted(held, COMMUNITY) : "no community"}`;
  return row(nodeAddress(node, level), dot(home), names[node], figure, { remark });
}

function sharedView(level) {
  const { held, shared } = data.levels[level];
  const nodes = everyNode
    .filter((node) => held[node] > 1)
    .sort((a, b) => held[b] - held[a] || (degrees ? degrees[b] - degrees[a] : 0));
  const withShares = (node) =>
    fill(nodeRow(node, level, counted(held[node], COMMUNITY)), {}, [
      html(
        "span",
        { class: "bar split" },
        memberships(node, level).map(({ community, share }) =>
          html("i", { style: `width:${share}%;background:${community.colour}`, title: `${share}%: ${community.name}` }),
        ),
      ),
    ]);
  return [
    html(
      "h1",
      {},
      shared
        ? `${counted(shared)} ${byCount(shared, "is", "are")} in several communities`
        : `No ${data.noun[0]} is in several communities`,
    ),
    shared > 0 && [
      html(
        "p",
        { class: "lead" },
        "Those in most communities come first. The bar shows how the ties of each divide among its communities.",
      ),
      html("section", { id: "shared", class: "narrow" }, paged(nodes, withShares, { step: 20, total: shared })),
    ],
  ];
}

function unplacedView(level) {
  const { held, unplaced } = data.levels[level];
  const nodes = everyNode
    .filter((node) => !held[node] && !vias.has(node))
    .sort((a, b) => ALPHABET.compare(names[a], names[b]));
  const group = (id, heading, some) =>
    some.length > 0 && section(id, `${heading} (${number(some.length)})`, chips(some, level, { step: 100 }));
  const [lone, linked] = [false, true].map((hasLinks) => nodes.filter((node) => degrees?.[node] > 0 === hasLinks));
  return [
    html(
      "h1",
      {},
      unplaced
        ? `${counted(unplaced)} ${byCount(unplaced, "is", "are")} in no community`
        : `Every ${data.noun[0]} is in a community`,
    ),
    unplaced > 0 &&
      html(
        "p",
        { class: "lead" },
        whyUnplaced(unplaced),
        nodes.length < unplaced && ` This page can name ${nodes.length ? number(nodes.length) : "none"} of them.`,
      ),
    nodes.length > unplaced && note("The lists also have those that were added after the run."),
    degrees && [
      group("unlinked", "With no link", lone),
      group("unfitted", "With links, but too few in common with any community", linked),
    ],
  ];
}

/** The communities as an outline, opened from the broadest down to `level`. */
function treeView(level) {
  const roots = [...data.levels].reverse().flatMap((each) => each.communities.filter(({ parents }) => !parents.length));
  const largest = roots.reduce((most, { size }) => Math.max(most, size), 1);
  let opened = 0;
  const branch = (broadest) => {
    const { children, childCount, level: finest } = finestForm(broadest);
    let community = broadest; // of its repeats, the one nearest to the page's level
    while (community.level > Math.max(level, finest)) [community] = community.children;
    const toggle = html(childCount ? "button" : "span", {
      class: "toggle",
      "aria-label": childCount ? `Parts of ${community.name}` : null,
    });
    const figure = `${counted(community.size)}${childCount ? ` in ${counted(childCount, ["part", "parts"])}` : ""}`;
    const whole = html(
      "div",
      { class: "branch" },
      toggle,
      communityRow(community, { part: community.size / largest, figure }),
    );
    let parts;
    const open = (wanted) => {
      if (wanted) parts ??= whole.appendChild(paged(children, branch, { step: 6, total: childCount }));
      if (parts) parts.hidden = !wanted;
      toggle.setAttribute("aria-expanded", wanted);
    };
    if (childCount) {
      toggle.addEventListener("click", () => open(!parts || parts.hidden));
      open(finest > level && opened++ < 40);
    }
    return whole;
  };
  const top = data.levels.at(-1);
  return [
    html("h1", {}, "How the communities nest"),
    html(
      "p",
      { class: "lead" },
      `From ${counted(top.count, qualified("broad ", COMMUNITY))} down to ${number(data.levels[0].count)} small ones. `,
      "A community passes its colour, and often its name, on to its largest part.",
    ),
    html(
      "section",
      { id: "tree", class: "narrow" },
      paged(roots, branch, { step: 12, total: roots.length + top.count - top.communities.length }),
    ),
  ];
}

function aboutView(level) {
  const about = $("about").content.cloneNode(true);
  about.querySelector(`tr[data-level="${level}"]`).className = "current";
  for (const chart of about.querySelectorAll(`.sizes:not([data-level="${level}"])`)) chart.remove();
  return about;
}
