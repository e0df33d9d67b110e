// The address says what is shown, so Back works and every view can be linked to.
const main = document.querySelector("main");
const VIEWS = {
  tree: treeView,
  strong: strongView,
  shared: sharedView,
  unplaced: unplacedView,
  changes: changesView,
  about: aboutView,
};
const TABS = {
  "": "Overview",
  ...(data.levels.length > 1 && { tree: "Tree" }),
  shared: "Shared",
  changes: "Changes",
  about: "About",
};

function routeNow() {
  const parts = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const community = byId.get(Number(parts.community));
  const level =
    community?.level ?? data.levels.find((each) => String(each.level) === parts.level)?.level ?? data.primary;
  return { parts, community, level };
}

function viewOf({ parts, community, level }) {
  const node = "node" in parts ? nodeByKey.get(parts.node) : everyNode[Number(parts.place)];
  if (community) return communityView(community);
  if (node !== undefined) return nodeView(node, level);
  if (parts.search?.trim()) return searchView(parts.search.trim(), level);
  if ("community" in parts || "node" in parts || "place" in parts) {
    const what = "community" in parts ? `community #${parts.community}` : `“${parts.node ?? parts.place}”`;
    return [
      html("h1", {}, `This page has no ${what}`),
      html("p", { class: "lead" }, "The link may be from another report. ", link({ level }, "Go to the overview"), "."),
      leftOutNotice(),
    ];
  }
  return (Object.hasOwn(VIEWS, parts.view) ? VIEWS[parts.view] : overview)(level);
}

function showNavigation({ parts, community, level }) {
  const choice = (to, current, ...words) => fill(link(to, words), { "aria-current": current || null }, []);
  const tab = ["community", "node", "place", "search"].some((name) => name in parts) ? null : (parts.view ?? "");
  $("tabs").replaceChildren(
    ...Object.entries(TABS).map(([view, words]) => choice(view ? { view, level } : { level }, view === tab, words)),
  );
  const levels = [...data.levels]
    .reverse()
    .map((each) =>
      choice(
        { ...(community ? {} : parts), level: each.level },
        each.level === level,
        number(each.count),
        html("span", { class: "unseen" }, " communities"),
        each.level === data.primary && html("small", {}, " main"),
      ),
    );
  $("levels").replaceChildren(html("span", {}, "Level of detail (number of communities)"), html("div", {}, levels));
  $("levels").hidden = levels.length < 2;
  if ($("search").value !== (parts.search ?? "")) $("search").value = parts.search ?? "";
}

// The latest views stay as the reader left them, by their entry in the browser's history.
const visits = new Map();
let visit;

function show({ typing = false } = {}) {
  const route = routeNow();
  const fromLevels = $("levels").contains(document.activeElement);
  const isFirst = !visit;
  if (visit)
    Object.assign(visit, { top: scrollY, focused: main.contains(document.activeElement) && document.activeElement });
  const id = history.state?.id ?? Math.random();
  history.replaceState({ id }, "");
  visit = (!typing && visits.get(id)) || { view: html("div", {}, viewOf(route)), top: 0 };
  visits.set(id, visit);
  if (visits.size > 30) visits.delete(visits.keys().next().value);

  showNavigation(route);
  main.replaceChildren(visit.view);
  drawMaps();
  scrollTo(0, visit.top);
  const heading = fill(main.querySelector("h1"), { tabindex: -1 }, []);
  document.title = heading.textContent;
  $("status").textContent = typing
    ? [heading, ...main.querySelectorAll("h2")].map((each) => each.textContent).join(", ")
    : "";
  if (!typing && !isFirst)
    (visit.focused || (fromLevels && $("levels").querySelector("[aria-current]")) || heading).focus({
      preventScroll: true,
    });
}

/** One search is one step back, however many letters were typed. */
function search() {
  const { parts, level } = routeNow();
  history["search" in parts ? "replaceState" : "pushState"](
    "search" in parts ? history.state : null,
    "",
    address({ search: $("search").value, level }),
  );
  show({ typing: true });
}

const firstFound = () => $("search").value.trim() && main.querySelector(".row");
$("search").addEventListener("input", search);
$("search").addEventListener("keydown", (event) => {
  if (event.key !== "ArrowDown" || !firstFound()) return;
  event.preventDefault();
  firstFound().focus();
});
$("finder").addEventListener("submit", (event) => {
  event.preventDefault();
  if (firstFound()) firstFound().click();
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === $("search") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  $("search").select();
  $("search").focus();
});
window.addEventListener("hashchange", () => show());
window.addEventListener("resize", drawMaps);
history.scrollRestoration = "manual";
show();
