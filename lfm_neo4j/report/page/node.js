// One node: where it is.
function whereInWords(node, level) {
  const [held, home] = [data.levels[level].held[node], homeOf(node, level)];
  if (vias.has(node))
    return `${capital(data.viaNoun[1])} are in no community themselves. They tie together the ${data.noun[1]} that they are linked to.`;
  if (!held)
    return `It is in no community${degrees?.[node] === 0 ? ", since it has no link" : ". It fits none, or was added after the run"}.`;
  if (!home) return `It is in ${counted(held, COMMUNITY)}. Its home did not fit this page.`;
  return [
    "Its home is ",
    communityLink(home),
    `, a community of ${counted(home.size)}.`,
    held > 1 && ` It is in ${number(held - 1)} more.`,
  ];
}

function placesSection(node, level) {
  if (vias.has(node)) {
    const typical = data.levels[level].communities.flatMap((community) =>
      (community.vias ?? []).filter(([via]) => via === node).map(([, members]) => [community, members]),
    );
    const typicalRow = ([community, members]) =>
      communityRow(community, { remark: `Linked to ${number(members)} of them`, part: members / community.size });
    return section(
      "places",
      "Communities that it is typical of",
      typical.length ? paged(typical, typicalRow) : note("It is among the most typical of none that this level lists."),
    );
  }
  const [held, own] = [data.levels[level].held[node], memberships(node, level)];
  const placeRow = ({ community, share, home }) =>
    communityRow(community, {
      remark: held === 1 ? "Its home" : `${home ? "Its home, with " : ""}${share || "under 1"}% of its ties`,
      part: held > 1 ? share / 100 : null,
    });
  return (
    held > 0 &&
    section(
      "places",
      byCount(held, "Its community", `Its ${number(held)} communities`),
      held > 1 &&
        note(
          "The shares say how its ties divide among these.",
          own[0]?.home &&
            own[1]?.share > own[0].share &&
            " Its home is where it fits best, given the communities’ sizes and how they nest, and need not have the largest share.",
        ),
      paged(own, placeRow, { step: 12, total: held }),
    )
  );
}

function pathSection(node, level) {
  const homes = data.levels
    .map((each) => homeOf(node, each.level))
    .filter(Boolean)
    .reverse();
  const remark = (home) =>
    `One of ${counted(data.levels[home.level].count, COMMUNITY)}${home.level === level ? ", the level shown" : ""}`;
  return (
    homes.some((home) => home.level !== level) &&
    section(
      "path",
      "Its home, from broad to narrow",
      html(
        "div",
        { class: "rows" },
        homes.map((home) => communityRow(home, { remark: remark(home) })),
      ),
    )
  );
}

function nodeView(node, level) {
  const facts = [labelOf(node), keys[node] && `key ${keys[node]}`, degrees && counted(degrees[node], LINK)].filter(
    Boolean,
  );
  const drawn = data.network?.nodes.includes(node);
  return [
    html("p", { class: "crumb" }, facts.join(" · ")),
    html("h1", {}, names[node]),
    html("p", { class: "lead" }, whereInWords(node, level)),
    unnamedNote([node]),
    columns(
      "even",
      [
        placesSection(node, level),
        drawn && pathSection(node, level),
        storySection((line) => line.who.includes(node) && line.level === level, level, { node }),
      ],
      drawn
        ? section(
            "map",
            "Surroundings",
            networkMap(
              level,
              [node],
              homeOf(node, level)?.colour ?? "#5b6678",
              "This one lies on the patch, and its links are dark.",
            ),
          )
        : pathSection(node, level),
    ),
  ];
}
