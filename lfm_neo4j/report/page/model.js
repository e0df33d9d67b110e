// The page's data, indexed, and its words. Within a level, communities come largest first.
const data = JSON.parse(document.getElementById("data").textContent);
const { names, keys, degrees } = data.nodes;
const byId = new Map(data.communities.map((community) => [community.id, community]));
const membershipsOf = names.map(() => []);
const vias = new Set(data.nodes.vias);
const unnamed = new Set(data.nodes.unnamed);
const everyNode = [...names.keys()];

for (const level of data.levels) level.communities = [];
for (const community of data.communities) {
  data.levels[community.level].communities.push(community);
  community.children = [];
  const first = [...new Set(community.members.slice(0, 10).map((node) => names[node]))].slice(0, 3);
  community.name = community.caption ?? first.join(first.join("").includes(",") ? "; " : ", ");
  community.parts = community.name.split(community.name.includes("; ") ? "; " : ", ");
  community.members.forEach((node, place) =>
    membershipsOf[node].push({ community, share: community.shares[place], home: place < community.listedHomes }),
  );
}
for (const community of data.communities) {
  community.parents = community.parents.map((id) => byId.get(id)).filter(Boolean);
  for (const parent of community.parents) parent.children.push(community);
}

/** A colour stands for one line of descent: a community shares it with its largest part, and with no other. */
function giveColours() {
  const palette = [
    "#3b74d9",
    "#f08a24",
    "#2aa876",
    "#e0475b",
    "#8f62d0",
    "#19b0cf",
    "#d9ad14",
    "#e673b3",
    "#8cb931",
    "#a5693f",
    "#33508f",
    "#167a72",
    "#9c2f6d",
    "#f29a7c",
    "#6b7a1e",
    "#a99be8",
    "#b3400f",
    "#62c9a8",
    "#5a2d91",
    "#7fb2e8",
  ];
  let used = 0;
  const fresh = (n = used++) =>
    palette[n] ?? `hsl(${((n * 137.508) % 360).toFixed(2)} ${45 + (n % 4) * 8}% ${[62, 42, 52][n % 3]}%)`;
  const outward = [...data.levels].sort((a, b) => Math.abs(a.level - data.primary) - Math.abs(b.level - data.primary));
  for (const community of outward.flatMap((level) => level.communities)) {
    const [parent] = community.parents;
    const heir = (whole) => whole?.children.find((child) => child.parents[0] === whole);
    const kin = community.level > data.primary ? heir(community) : heir(parent) === community && parent;
    community.colour = kin?.colour ?? fresh();
  }
}
giveColours();

/** A node's listed memberships at one level: its home, and then by share. */
const memberships = (node, level) =>
  membershipsOf[node]
    .filter(({ community }) => community.level === level)
    .sort((a, b) => b.home - a.home || b.share - a.share);
const homeOf = (node, level) => memberships(node, level).find(({ home }) => home)?.community;
const typicalOf = (community) => (community.vias ?? []).map(([node]) => node);
const keyOf = (node) => (keys[node] === 0 ? names[node] : keys[node]);
const labelOf = (node) => data.nodes.labels[data.nodes.labelOf[node]];

/** A community that neither splits nor grows stands at several levels. These step over its repeats. */
const isRepeat = (whole, part) => whole.childCount === 1 && (data.isTree ? part : part?.size === whole.size);
const finestForm = (community) =>
  isRepeat(community, community.children[0]) ? finestForm(community.children[0]) : community;
const broadestForm = (community) =>
  community.parents[0] && isRepeat(community.parents[0], community) ? broadestForm(community.parents[0]) : community;

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const ALPHABET = new Intl.Collator("en", { numeric: true });
const COMMUNITY = ["community", "communities"];
const LINK = ["link", "links"];
const number = (value) => value.toLocaleString("en-US");
const byCount = (count, one, many) => (count === 1 ? one : many);
const counted = (count, noun = data.noun) => `${number(count)} ${byCount(count, ...noun)}`;
const qualified = (prefix, noun) => noun.map((word) => prefix + word);
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const listed = (parts) => parts.flatMap((part, i) => [i === 0 ? "" : i === parts.length - 1 ? " and " : ", ", part]);

/** From pairs of a label and a count, as in "80 orders and 9 customers". */
function byLabel(counts) {
  const sorted = [...counts].sort((a, b) => b[1] - a[1]);
  const others =
    sorted.length > 6
      ? [
          counted(
            sum(sorted.slice(6), ([, count]) => count),
            ["other", "others"],
          ),
        ]
      : [];
  return listed([...sorted.slice(0, 6).map(([label, count]) => counted(count, data.nouns[label])), ...others]);
}

/** Only nothing is 0%, and only everything is 100%. */
function percent(share) {
  if (share > 0 && share < 0.01) return "under 1%";
  return share > 0.99 && share < 1 ? "over 99%" : `${Math.round(100 * share)}%`;
}
