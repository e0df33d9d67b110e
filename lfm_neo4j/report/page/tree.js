// The tree as a picture: a tier of boxes for the coarsest level, and below it one for each community that is opened.
const BOXES = 12; // in a tier; the smaller communities share one more
const homesOf = (communities) => communities.reduce((sum, community) => sum + Math.max(community.homes, 1), 0);

/** A strip along the foot of a box that shows how it divides. */
function preview(community) {
  const parts = community.children.slice(0, 40).map((child) =>
    html("i", { class: child.chance ? "chance" : "", style: `flex-grow:${homesOf([child])}` }));
  const rest = community.homes - homesOf(community.children.slice(0, 40));
  return parts.length > 0 && html("span", { class: "parts" }, parts, rest > 0 && html("i", { style: `flex-grow:${rest}` }));
}

function box(community, tier) {
  const title = `#${community.id}: ${titleOf(community)} (${counted(community.size, "member")}${community.chance ? ", not significant" : ""})`;
  const attributes = {
    class: community.chance ? "box chance" : "box", "data-box": community.id, "aria-expanded": false, title, "aria-label": title,
    style: `flex-grow:${homesOf([community])};--colour:${community.colour}`,
  };
  const element = html("button", attributes, html("b", {}, titleOf(community)),
    html("span", {}, `#${community.id} · ${number(community.size)}`), preview(community));
  element.addEventListener("click", () => toggle(element, community, tier));
  return element;
}

/** Close all below the tier. Open the box, unless it was open: a finest community opens to its members. */
function toggle(element, community, tier) {
  const wasOpen = element.getAttribute("aria-expanded") === "true";
  while (tier.nextSibling) tier.nextSibling.remove();
  for (const other of tier.querySelectorAll("[data-box]")) other.setAttribute("aria-expanded", other === element && !wasOpen);
  if (wasOpen) return;
  const [whole, own] = [tier, element].map((each) => each.getBoundingClientRect());
  const [left, right] = [own.left, own.right].map((x) => (100 * (x - whole.left)) / whole.width);
  const style = `background:${community.colour};clip-path:polygon(${left}% 0,${right}% 0,100% 100%,0 100%)`;
  const inside = community.children.length
    ? tierOf(community.children, [`Level ${community.level - 1}, inside `, communityChip(community)], community.childCount)
    : html("div", { class: "leaves" }, viaChips(community), memberChips(community, 24));
  tier.after(html("div", { class: "funnel", style }), inside);
}

function tierOf(communities, heading, count) {
  const tier = html("div", { class: "tier" });
  const byHomes = [...communities].sort((a, b) => b.homes - a.homes);
  const show = (first) => {
    const [shown, rest] = [byHomes.slice(first, first + BOXES), byHomes.slice(first + BOXES)];
    const turn = (to, text, grow) => {
      const button = html("button", { class: "box others", style: `flex-grow:${grow}` }, html("b", {}, text));
      button.addEventListener("click", () => show(to));
      return button;
    };
    while (tier.nextSibling) tier.nextSibling.remove();
    tier.replaceChildren(
      html("div", { class: "boxes" },
        first > 0 && turn(first - BOXES, "‹ larger", 0),
        shown.map((community) => box(community, tier)),
        rest.length > 0 && turn(first + BOXES, `${number(rest.length)} smaller ›`, Math.min(homesOf(rest), homesOf(shown) / 6))),
      html("p", { class: "muted" }, heading, `: ${counted(count, "community", "communities")}`,
        count > communities.length && `, of which this page lists ${number(communities.length)}`));
  };
  show(0);
  return tier;
}

function showTiers() {
  const top = data.levels.at(-1);
  $("tiers").append(tierOf(top.communities, [`Level ${top.level}`], top.count));
}
