// The map: the network itself, or the largest communities. It is drawn in pixels, so text keeps its size on a phone.
const drawing = $("drawing");
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(drawing.namespaceURI, tag), attributes, children);
let drawn = { marks: [], lines: [] };
const mapWidth = () => Math.max(drawing.getBoundingClientRect().width, 200); // a hidden page has no width
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `600 11px ${getComputedStyle(drawing).fontFamily}`;

function networkMarks(level) {
  return data.network.places.map((place, node) => {
    const slices = memberships(node, level);
    return { place, slices, label: data.names[node], tip: data.names[node], target: { "data-node": node }, node };
  });
}

function communityMarks(level) {
  const { communities, map } = data.levels[level];
  return map.places.map((place, rank) => {
    const community = communities[rank];
    const tip = `#${community.id}: ${titleOf(community)} (${counted(community.size, "member")})`;
    const target = { "data-community": community.id };
    return { place, slices: [{ community, share: 1 }], label: `#${community.id}`, tip, target };
  });
}

/** A disc in equal slices, one for each community. */
function disc({ x, y, r, slices }) {
  if (slices.length < 2) return [svg("circle", { cx: x, cy: y, r, fill: slices[0]?.community.colour ?? "#c3c9d4" })];
  const at = (i) => {
    const angle = (2 * Math.PI * i) / slices.length;
    return `${x + r * Math.sin(angle)} ${y - r * Math.cos(angle)}`;
  };
  return slices.map(({ community }, i) =>
    svg("path", { d: `M${x} ${y}L${at(i)}A${r} ${r} 0 0 1 ${at(i + 1)}Z`, fill: community.colour }));
}

/** Label the marks, largest first, where the text covers no other label. Only the very largest may cover a mark. */
function addLabels(marks, width) {
  const discs = marks.map(({ x, y, r }) => ({ x, y, w: 0.8 * r, h: 0.8 * r }));
  const labels = [];
  const clearOf = (taken) => (box) => box.x > box.w && box.x + box.w < width &&
    taken.every((other) => Math.abs(box.x - other.x) >= box.w + other.w || Math.abs(box.y - other.y) >= box.h + other.h);
  for (const [rank, mark] of [...marks].sort((a, b) => b.r - a.r).slice(0, 120).entries()) {
    const letters = [...mark.label];
    const text = letters.length > 22 ? letters.slice(0, 21).join("") + "…" : mark.label;
    const w = ruler.measureText(text).width / 2 + 1;
    const inside = w <= mark.r && mark.r >= 7;
    const spots = [[0, mark.r + 7], [0, -mark.r - 7], [mark.r + w + 2, 0], [-mark.r - w - 2, 0]]
      .map(([dx, dy]) => ({ x: mark.x + dx, y: mark.y + dy, w, h: 6 })).filter(clearOf(labels));
    const box = inside ? mark : spots.find(clearOf(discs)) ?? (rank < 4 && spots[0]);
    if (!box) continue;
    if (!inside) labels.push(box);
    mark.text = svg("text", { x: box.x, y: box.y + 4, class: inside ? "inside" : "" }, text);
    drawing.append(mark.text);
  }
}

function drawMap(level) {
  const map = data.network ?? data.levels[level].map;
  const marks = data.network ? networkMarks(level) : communityMarks(level);
  const width = mapWidth();
  const upright = width < 520; // on a phone the long side of the map runs down the page
  const margin = upright ? 14 : 26;
  const scale = (width - 2 * margin) / (upright ? 1 : data.aspect);
  for (const mark of marks) {
    const [along, across, radius] = mark.place;
    mark.x = margin + scale * (upright ? across : along);
    mark.y = margin + scale * (upright ? along : across);
    mark.r = scale * radius;
    const rim = svg("circle", { class: "rim", cx: mark.x, cy: mark.y, r: mark.r });
    const chance = mark.slices.length > 0 && mark.slices.every(({ community }) => community.chance);
    const attributes = { class: `mark${mark.slices.length > 1 ? " shared" : ""}${chance ? " chance" : ""}`, ...mark.target };
    mark.element = svg("g", attributes, svg("title", {}, mark.tip), disc(mark), rim);
  }
  const heaviest = Math.max(1, ...map.links.map((link) => link[2] ?? 1));
  const opacity = Math.max(0.1, Math.min(0.5, 9 / Math.sqrt(map.links.length + 1)));
  const lines = map.links.map(([from, to, shared]) => {
    const [a, b] = [marks[from], marks[to]];
    const thickness = shared ? 0.6 + (scale / 80) * Math.sqrt(shared / heaviest) : 1;
    const attributes = { x1: a.x, y1: a.y, x2: b.x, y2: b.y, "stroke-width": thickness, "stroke-opacity": opacity };
    return { a, b, element: svg("line", attributes, shared && svg("title", {}, counted(shared, "shared member"))) };
  });
  drawing.setAttribute("viewBox", `0 0 ${width} ${2 * margin + scale * (upright ? data.aspect : 1)}`);
  drawing.replaceChildren(...lines.map((line) => line.element), ...marks.map((mark) => mark.element));
  addLabels(marks, width);
  drawn = { marks, lines, width };
}

/** Dim all but the given communities or their members. With none of them on the map, dim nothing. */
function highlight(communities) {
  const nodes = new Set(communities.flatMap((community) => community.members));
  const isLit = (mark) => (data.network ? nodes.has(mark.node) : communities.includes(mark.slices[0].community));
  const lit = new Set(drawn.marks.filter(isLit));
  const dim = (element, isDim) => element?.classList.toggle("dim", lit.size > 0 && isDim);
  for (const mark of drawn.marks) {
    dim(mark.element, !lit.has(mark));
    dim(mark.text, !lit.has(mark));
  }
  for (const { a, b, element } of drawn.lines) dim(element, lit.has(a) + lit.has(b) < (data.network ? 2 : 1));
}
