// The page's data, indexed. Communities come largest first within a level, and their members firmest first.
const data = JSON.parse(document.getElementById("data").textContent);
const PALETTE = [
  "#3b74d9", "#f08a24", "#2aa876", "#e0475b", "#8f62d0", "#19b0cf", "#e6bb1f",
  "#e673b3", "#8cb931", "#a5693f", "#33508f", "#167a72", "#9c2f6d", "#f2a488",
];
const byId = new Map(data.communities.map((community) => [community.id, community]));
const membershipsOf = data.names.map(() => []);

for (const level of data.levels) level.communities = [];
for (const community of data.communities) {
  const rank = data.levels[community.level].communities.push(community) - 1;
  community.colour = PALETTE[rank] ?? `hsl(${(rank * 137.5) % 360} 52% ${[66, 46, 56][rank % 3]}%)`;
  community.children = [];
  community.members.forEach((node, place) => membershipsOf[node].push({ community, place }));
}
for (const community of data.communities) {
  for (const [id] of community.parents) byId.get(id)?.children.push(community);
}

/** A node's listed memberships at one level, largest share first. */
function memberships(node, level) {
  return membershipsOf[node]
    .filter(({ community }) => community.level === level)
    .map(({ community, place }) => ({ community, share: community.shares[place], core: place < community.core }))
    .sort((a, b) => b.share - a.share);
}

/** A community goes by its caption, or else by its firmest members. */
function titleOf(community) {
  if (community.caption) return community.caption + (community.size > 3 ? ", …" : "");
  const names = community.members.slice(0, 3).map((node) => data.names[node]);
  return names.join(", ") + (community.size > names.length ? ", …" : "");
}

const number = (value) => value.toLocaleString("en-US");
const counted = (count, one, many = one + "s") => `${number(count)} ${count === 1 ? one : many}`;
