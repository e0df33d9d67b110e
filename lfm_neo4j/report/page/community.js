// One community: why it holds together, its members, and what lies around it.
function linksInWords(community) {
  const { links, coreInside, homes, size } = community;
  if (coreInside)
    return paragraph(
      "Its firmest members keep ",
      bold(percent(coreInside)),
      ` of their ${data.weighted ? "link weight" : "links"} among themselves.`,
    );
  if (!links) return null;
  const [total, inside, expected] = links;
  const who = homes === size ? `These ${counted(size)}` : `The ${counted(homes)} at home here`;
  const direct = data.twoSided ? "direct " : "";
  const chance = `If links fell at random, ${percent(expected)} would.`;
  const gauge = (words, part, colour) =>
    html(
      "div",
      { class: "gauge" },
      html("span", {}, words),
      html("span", { class: "bar" }, html("i", { style: `width:${100 * part}%;background:${colour}` })),
    );
  return [
    data.weighted
      ? paragraph(
          `${who} ${byCount(homes, "keeps", "keep")} `,
          bold(percent(inside)),
          ` of the weight of ${byCount(homes, "its", "their")} ${direct}links inside the community. ${chance}`,
        )
      : paragraph(
          `${who} ${byCount(homes, "has", "have")} ${counted(total, qualified(direct, LINK))}, and `,
          bold(`${number(Math.round(total * inside))} (${percent(inside)})`),
          ` ${byCount(Math.round(total * inside), "stays", "stay")} inside the community. ${chance}`,
        ),
    html(
      "div",
      { class: "gauges", "aria-hidden": true },
      gauge("Stay inside", inside, community.colour),
      gauge("At random", expected, "var(--muted)"),
    ),
  ];
}

function viasInWords({ vias: typical, size, level, colour }) {
  if (!typical)
    return (
      data.twoSided &&
      paragraph(`No single ${data.viaNoun[0]} stands out among those that these ${data.noun[1]} are linked to.`)
    );
  const elsewhere = (node, members) =>
    degrees && data.total > size ? Math.max(degrees[node] - members, 0) / (data.total - size) : null;
  const others = (share) => `${share ? percent(share) : "none"} of the other ${data.noun[1]}`;
  const [[first, most]] = typical;
  const rate = elsewhere(first, most);
  const labels = [...new Set(typical.map(([node]) => labelOf(node)))];
  const noun = labels.length === 1 ? data.nouns[labels[0]] : data.viaNoun;
  const viaRow = ([node, members]) => {
    const share = elsewhere(node, members);
    return row(nodeAddress(node, level), html("span", { class: "dot square" }), names[node], counted(members), {
      part: members / size,
      colour,
      remark: `${percent(members / size)} of these${share === null ? "" : `, and ${others(share)}`}`,
    });
  };
  return [
    paragraph(
      `These ${data.noun[1]} belong together because they are linked to the same ${byCount(typical.length, ...noun)}. `,
      typical.length > 1 && "For example, ",
      nodeLink(first, level),
      " is linked to ",
      bold(most === size ? `all ${number(size)}` : `${number(most)} of the ${number(size)}`),
      rate === null ? "." : `, ${rate < most / size / 2 && rate ? "but to only" : "and to"} ${others(rate)}.`,
    ),
    typical.length > 1 && [
      html("h3", {}, `The most typical ${noun[1]}, and how many each is linked to`),
      html("div", { class: "rows" }, typical.map(viaRow)),
    ],
    unnamedNote(typical.map(([node]) => node)),
  ];
}

function unnamedNote(nodes) {
  const node = nodes.find((each) => unnamed.has(each));
  return (
    node !== undefined &&
    note(
      `${capital(data.nouns[labelOf(node)][1])} with no name or key go by Neo4j’s internal number. To name them, write the report with `,
      code(`--caption ${labelOf(node) && `${labelOf(node)}=`}PROPERTY`),
      ".",
    )
  );
}

function whySection(community) {
  const reasons = [
    viasInWords(community),
    linksInWords(community),
    community.significant === 1 &&
      html(
        "p",
        { class: "verdict good" },
        bold("Stronger than chance."),
        " Shuffled links would not give such a group.",
      ),
    community.significant === 0 &&
      html(
        "p",
        { class: "verdict doubt" },
        bold("Could be chance."),
        " Shuffled links can give such a group. It may matter all the same.",
      ),
  ];
  return reasons.some(Boolean) && section("why", "Why they belong together", reasons);
}

function membersSection({ members, listedHomes, homes, size, level, id }) {
  const text = JSON.stringify(data.analysis);
  return section(
    "members",
    "Members",
    homes > 0 && [
      homes < size
        ? html("h3", {}, `${number(homes)} at home here, the most central first`)
        : note("The most central come first."),
      html("div", { id: "residents" }, chips(members.slice(0, listedHomes), level, { total: homes })),
    ],
    homes < size && [
      html("h3", {}, `${number(size - homes)} at home elsewhere, in the community of that colour`),
      html(
        "div",
        { id: "guests" },
        chips(members.slice(listedHomes), level, {
          total: size - homes,
          step: 12,
          marks: (node) => [homeOf(node, level)],
        }),
      ),
    ],
    unnamedNote(members),
    data.analysis !== null &&
      html(
        "details",
        {},
        html("summary", {}, "Get all members in Cypher"),
        html(
          "pre",
          {},
          `MATCH (member)-[:IN_COMMUNITY]->(:LFMCommunity {analysis: ${text}, id: ${id}})\nRETURN member`,
        ),
      ),
  );
}

function neighboursSection({ neighbours, neighbourCount }) {
  const neighbourRow = ([id, shared, between, alike]) =>
    communityRow(byId.get(id), {
      remark: listed(
        [
          between && `${counted(between, LINK)} between them`,
          shared && `${counted(shared)} in both`,
          alike && `${counted(alike, data.viaNoun)} typical of both`,
        ].filter(Boolean),
      ),
    });
  const none =
    degrees && !data.twoSided
      ? "No link and no member joins it to another community."
      : `It shares no member${data.twoSided ? ` and no typical ${data.viaNoun[0]}` : ""} with another community.`;
  return section(
    "neighbours",
    "Neighbours, closest first",
    neighbourCount ? paged(neighbours, neighbourRow, { step: 5, total: neighbourCount }) : note(none),
  );
}

function familySections(community) {
  const { parents } = broadestForm(community);
  const { children, childCount } = finestForm(community);
  return [
    parents.length > 0 &&
      section(
        "parents",
        `Part of ${byCount(parents.length, "a broader community", "broader communities")}`,
        paged(parents, communityRow),
      ),
    childCount > 0 &&
      section(
        "parts",
        `Holds ${counted(childCount, qualified("smaller ", COMMUNITY))}`,
        paged(children, (child) => communityRow(child, { part: Math.min(child.size / community.size, 1) }), {
          step: 5,
          total: childCount,
        }),
      ),
  ];
}

function communityView(community) {
  const { level, id, size, members, colour, neighbours } = community;
  const { count } = data.levels[level];
  const labels = new Map();
  for (const label of members.map(labelOf)) labels.set(label, (labels.get(label) ?? 0) + 1);
  const map = data.network
    ? networkMap(level, [...members, ...typicalOf(community)], colour, "This community lies on the coloured patch.")
    : neighbours.length > 0 && neighbourMap(community);
  return [
    html(
      "p",
      { class: "crumb" },
      link({ level }, byCount(count, "The overview", `All ${number(count)} communities`)),
      ` › Community #${id}`,
    ),
    html("h1", {}, dot(community), community.name),
    html("p", { class: "lead" }, "A community of ", members.length === size ? byLabel(labels) : counted(size), "."),
    columns(
      "even",
      [
        whySection(community),
        membersSection(community),
        storySection((line) => line.community === id || line.other === id, level, { subject: id }),
      ],
      [map && section("map", "Surroundings", map), neighboursSection(community), ...familySections(community)],
    ),
  ];
}
