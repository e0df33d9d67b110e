// What changed. A line's level is that of its community today, or null where that is unknown or it concerns all levels.
const lines = data.changes.lines.map(([run, kind, level, community, other, who]) => ({
  run,
  kind,
  community,
  other,
  who,
  level: community === null ? null : ((byId.get(community) ?? byId.get(other))?.level ?? level),
}));
const linesAt = (level) => lines.filter((line) => (line.level ?? level) === level);

// For each kind of line, in the order of the page: its heading, its words, and its count in the summary.
const KINDS = {
  fresh_search: ["The whole result", () => "The communities were searched for afresh."],
  new_primary_level: ["The whole result", () => "Another level of detail became the main one."],
  born: ["New communities", (it) => [it, " appeared."], "appeared", "appeared"],
  ended: ["Communities that ended", (it) => [it, " ended."], "ended", "ended"],
  split_from: ["Splits", (it, other) => [it, " split off from ", other, "."], "split off", "split off"],
  merged_into: [
    "Merges",
    (it, other) => [it, " merged into ", other, "."],
    "merged into another",
    "merged into others",
  ],
  changed_home: ["Moves to another home", (it, other, who) => [who, " moved from ", other, " to ", it, "."]],
  joined: ["Members that joined", (it, _, who) => [who, " joined ", it, "."]],
  left: ["Members that left", (it, _, who) => [who, " left ", it, "."]],
  joined_as_guest: ["Memberships away from home", (it, _, who) => [who, ", at home elsewhere, joined ", it, "."]],
  left_as_guest: ["Memberships away from home", (it, _, who) => [who, ", at home elsewhere, left ", it, "."]],
  grew: ["Sizes", (it) => [it, " grew."], "grew", "grew"],
  shrank: ["Sizes", (it) => [it, " shrank."], "shrank", "shrank"],
  became_significant: [
    "Against chance",
    (it) => [it, " is now stronger than chance."],
    "is now stronger than chance",
    "are now stronger than chance",
  ],
  ceased_significant: [
    "Against chance",
    (it) => [it, " could now be chance."],
    "could now be chance",
    "could now be chance",
  ],
};

function someMembers(who, level) {
  const name = (each) => (typeof each === "number" ? nodeLink(each, level) : html("span", {}, each));
  if (who.length <= 6) return listed(who.map(name));
  const more = html("button", { class: "inline" }, `${number(who.length - 5)} more`);
  const whole = html("span", { tabindex: -1 }, listed([...who.slice(0, 5).map(name), more]));
  more.addEventListener("click", () => {
    whole.replaceChildren(html("span", {}, listed(who.map(name))));
    whole.focus();
  });
  return whole;
}

function sentence({ kind, community, other, who }, level, subject) {
  const named = (id) =>
    id === subject
      ? "this community"
      : byId.has(id)
        ? communityLink(byId.get(id))
        : html("i", {}, data.changes.names[id] ?? `Community #${id}`);
  const [first, ...rest] = [
    KINDS[kind]?.[1](named(community), named(other), someMembers(who, level)) ?? [named(community), " changed."],
  ].flat();
  return html("p", { class: "event" }, typeof first === "string" ? capital(first) : first, rest);
}

function summary(some) {
  const parts = Object.entries(KINDS)
    .flatMap(([kind, [, , one, many]]) => {
      const count = some.filter((line) => line.kind === kind).length;
      return one && count ? [[count, byCount(count, one, many)]] : [];
    })
    .map(([count, words], i) => `${i ? number(count) : counted(count, COMMUNITY)} ${words}`);
  const members = new Set(some.flatMap((line) => line.who)).size;
  if (members) parts.push(`${counted(members)} joined, left or moved`);
  if (parts.length) return `${listed(parts).join("")}.`;
  return some.length ? KINDS[some[0].kind]?.[1]() : "Nothing changed at this level of detail.";
}

const runName = ([run, date]) => `Run ${run}${date ? `, ${date}` : ""}`;

function latestChange(level) {
  const [[latest]] = data.changes.runs;
  const some = linesAt(level).filter((line) => line.run === latest);
  return some.length
    ? `In the last run, ${summary(some).replace(/^[A-Z]/, (letter) => letter.toLowerCase())}`
    : "Nothing at this level, in the last run.";
}

const cappedNote = () =>
  data.changes.capped &&
  html(
    "p",
    { class: "notice" },
    "Only the latest changes fit this page, so the oldest run here may be incomplete. For all that are kept, use ",
    command("history --after 0"),
    ".",
  );

function changesView(level) {
  const own = linesAt(level);
  const runSection = (run) => {
    const some = own.filter((line) => line.run === run[0]);
    const groups = [...new Set(Object.values(KINDS).map(([heading]) => heading))].map((heading) => {
      const group = some.filter((line) => KINDS[line.kind]?.[0] === heading);
      return group.length > 0 && [html("h3", {}, heading), paged(group, (line) => sentence(line, level), { step: 5 })];
    });
    return html("section", { class: "run" }, html("h2", {}, runName(run)), paragraph(summary(some)), groups);
  };
  const first =
    data.analysis === null
      ? "This result is not stored, so it has no history."
      : "There is no earlier run to compare this one with.";
  return [
    html("h1", {}, "What changed"),
    html(
      "p",
      { class: "lead" },
      data.changes.runs.length
        ? [
            "Each run against the one before, the latest first.",
            data.changes.since > 1 && ` The history begins after run ${data.changes.since}.`,
          ]
        : first,
    ),
    cappedNote(),
    html("div", { id: "runs", class: "narrow" }, paged(data.changes.runs, runSection, { step: 3, kind: "stack" })),
  ];
}

/** The lines that `concerns` picks. With `node` they tell of it alone, and the community `subject` needs no name. */
function storySection(concerns, level, { node, subject }) {
  const dates = new Map(data.changes.runs);
  const told = (line) =>
    fill(sentence(node === undefined ? line : { ...line, who: [node] }, level, subject), {}, [
      html("span", { class: "remark" }, runName([line.run, dates.get(line.run)])),
    ]);
  const own = lines.filter(concerns);
  return own.length > 0 && section("story", "What changed", paged(own, told, { step: 4 }), cappedNote());
}
