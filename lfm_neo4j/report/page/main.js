// What is shown, and how clicks and keys change it.
const state = { level: data.primary, selected: [] };

function showLevel(level) {
  state.level = level;
  for (const tab of document.querySelectorAll("[data-level]")) {
    tab.setAttribute("aria-pressed", Number(tab.dataset.level) === level);
  }
  drawMap(level);
  highlight(state.selected);
  showLegend(level);
  showBridges(level);
}

function inspect(communities, details) {
  state.selected = communities;
  highlight(communities);
  $("results").hidden = true;
  $("inspector").hidden = !details;
  $("inspected").replaceChildren(html("div", {}, ...(details ?? [])));
  $("inspector").scrollTop = 0;
}

function inspectCommunity(community) {
  if (community.level !== state.level) showLevel(community.level);
  inspect([community], communityDetails(community));
}

function inspectNode(node) {
  inspect(memberships(node, state.level).map(({ community }) => community), nodeDetails(node));
}

document.addEventListener("click", (event) => {
  const { level, community, node } = event.target.closest("[data-level], [data-community], [data-node]")?.dataset ?? {};
  if (level) {
    inspect([]);
    showLevel(Number(level));
  } else if (community) inspectCommunity(byId.get(Number(community)));
  else if (node) inspectNode(Number(node));
  else if (event.target.closest("#close, #drawing")) inspect([]);
  else if (!event.composedPath().includes(document.querySelector("nav"))) $("results").hidden = true;
});
document.addEventListener("keydown", (event) => event.key === "Escape" && inspect([]));
$("legend").addEventListener("pointerover", (event) => {
  const row = event.target.closest("[data-community]");
  highlight(row ? [byId.get(Number(row.dataset.community))] : state.selected);
});
$("legend").addEventListener("pointerleave", () => highlight(state.selected));
for (const type of ["input", "focus"]) $("search").addEventListener(type, () => showResults($("search").value));
$("search").addEventListener("keydown", (event) => event.key === "Enter" && $("results").querySelector("button")?.click());
window.addEventListener("resize", () => {
  if (mapWidth() === drawn.width) return;
  drawMap(state.level);
  highlight(state.selected);
});

showTree();
if ($("tiers")) showTiers();
showLevel(state.level);
$("story").prepend(...storyList(data.story, 12));
