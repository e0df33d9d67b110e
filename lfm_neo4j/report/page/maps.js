// The maps. They are drawn in pixels, so text keeps its size on a phone. Lists repeat their links for the keyboard.
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
const [LINE, LABEL] = [14, 116]; // the height of a line, and the width of a name below a disc
const textWidth = (text) => ruler.measureText(text).width;
const isUpright = (width) => width < 480; // on a phone the long side of a map runs down the page
const segment = (a, b, attributes, ...children) =>
  svg("line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y, ...attributes }, children);

/** `draw` gives the height, the shapes and a caption for a width. `drawMaps` calls it once the figure is on the page. */
function figure(draw) {
  return Object.assign(html("figure", { class: "map" }), { draw });
}

function drawMaps() {
  for (const map of document.querySelectorAll("figure.map")) {
    const width = Math.max(map.clientWidth, 240);
    if (width === map.drawnAt) continue;
    const { height, shapes, caption } = map.draw((map.drawnAt = width));
    map.replaceChildren(
      svg("svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": true }, shapes),
      html("figcaption", {}, caption),
    );
  }
}

function clipped(text, width) {
  const letters = [...text];
  if (textWidth(text) <= width) return text;
  while (letters.length > 1 && textWidth(`${letters.join("")}…`) > width) letters.pop();
  return `${letters.join("").trimEnd()}…`;
}

function wrapped(text, width, most) {
  const lines = [];
  for (const word of text.split(/\s+/)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && (lines.length === most || textWidth(longer) <= width)) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines.map((line) => clipped(line, width));
}

/** A disc with its name: inside as many of its parts as fit, or else the first part below. It takes the box `w` by `h`. */
function namedDisc(community, r) {
  const { parts } = community;
  const within = (lines) => Math.hypot(Math.max(...lines.map(textWidth)), lines.length * LINE - 4) < 2 * r - 3;
  const whole = [3, 2, 1]
    .map((count) => parts.slice(0, count).flatMap((part) => wrapped(part, 1.7 * r, count > 1 ? 1 : 3)))
    .find((lines) => within(lines) && !lines.some((line) => line.endsWith("…")));
  const inside =
    whole ??
    (3 * r > LABEL && parts[0].split(/\s+/).every((word) => textWidth(word) < 1.6 * r)
      ? wrapped(parts[0], 1.6 * r, 3)
      : null);
  const lines = inside ?? wrapped(parts[0], LABEL, 2);
  const below = inside ? 0 : lines.length * LINE + 2;
  return { community, r, lines, below, w: Math.max(2 * r, ...lines.map(textWidth)) + 8, h: 2 * r + below + 8 };
}

/** Push the discs' boxes apart within the map. False if they do not come clear of each other. */
function separate(discs, width, height) {
  for (let round = 0; round < 400; round++) {
    let clear = true;
    for (const a of discs) {
      a.x = Math.min(Math.max(a.x, a.w / 2), width - a.w / 2);
      a.y = Math.min(Math.max(a.y, a.h / 2), height - a.h / 2);
    }
    discs.forEach((a, i) =>
      discs.slice(0, i).forEach((b) => {
        const [across, down] = [(a.w + b.w) / 2 - Math.abs(a.x - b.x), (a.h + b.h) / 2 - Math.abs(a.y - b.y)];
        if (across <= 0 || down <= 0) return;
        const axis = across < down ? "x" : "y";
        const push = (Math.min(across, down) + 1) * (a[axis] < b[axis] ? -1 : 1);
        const yields = (b.w * b.h) / (a.w * a.h + b.w * b.h);
        a[axis] += push * yields;
        b[axis] -= push * (1 - yields);
        clear = false;
      }),
    );
    if (clear) return true;
  }
  return false;
}

/** Discs for as many of `communities` as fit with their names. `place` gives each its spot in the unit square. */
function placedDiscs(communities, place, width, height) {
  for (let count = communities.length; count > 0; count--) {
    const shown = communities.slice(0, count);
    const area = (0.24 * width * height) / Math.PI / sum(shown, ({ size }) => size);
    const scale = Math.min(area, (0.2 * Math.min(width, height)) ** 2 / Math.max(...shown.map(({ size }) => size)));
    const discs = shown.map((community, rank) => {
      const [x, y] = place(rank, count);
      return { ...namedDisc(community, Math.max(Math.sqrt(community.size * scale), 7)), x: x * width, y: y * height };
    });
    if (count > 1 && sum(discs, ({ w, h }) => w * h) > 0.56 * width * height) continue;
    if (separate(discs, width, height)) return discs.map((disc) => ({ ...disc, y: disc.y - disc.below / 2 }));
  }
  return [];
}

function discShapes(discs, links, picked) {
  const strongest = Math.max(...links.map((each) => each[2]));
  const lines = links.map(([a, b, strength]) =>
    segment(discs[a], discs[b], {
      class: "tie",
      "stroke-width": 1 + Math.min(5, strongest) * Math.sqrt(strength / strongest),
    }),
  );
  return [
    lines,
    discs.map(({ community, x, y, r, lines: name, below }) => {
      const top = below ? y + r + LINE - 1 : y + 4 - ((name.length - 1) * LINE) / 2;
      const kind = `disc${community === picked ? " picked" : ""}${community.significant === 0 ? " chance" : ""}`;
      return svg(
        "a",
        { class: kind, href: communityAddress(community), tabindex: -1 },
        svg("title", {}, `${community.name}: ${counted(community.size)}`),
        svg("circle", { cx: x, cy: y, r, fill: "#fff" }),
        svg("circle", { class: "tint", cx: x, cy: y, r, fill: community.colour, stroke: community.colour }),
        name.map((line, i) => svg("text", { x, y: top + i * LINE, class: below ? "halo" : null }, line)),
      );
    }),
  ];
}

const JOINED_BY = data.twoSided
  ? `members and typical ${data.viaNoun[1]} in common`
  : `${degrees ? "links and " : ""}shared members`;
const dashes = (discs) =>
  discs.some(({ community }) => community.significant === 0) ? " A dashed one could be chance." : "";

function communityMap({ communities, count, map }) {
  return figure((width) => {
    const upright = isUpright(width);
    const height = Math.min(upright ? 1.45 * width : width / 1.2, 220 + 40 * communities.length);
    const place = (rank) => [map.places[rank][0] / data.aspect, map.places[rank][1]][upright ? "reverse" : "slice"]();
    const discs = placedDiscs(communities.slice(0, map.places.length), place, width, height);
    const pairs = map.links.filter(([a, b]) => Math.max(a, b) < discs.length);
    const drawn = pairs.filter((pair) => pair[3]);
    return {
      height,
      shapes: discShapes(discs, drawn),
      caption: [
        discs.length < count ? `The ${discs.length} largest of the ${number(count)} communities. ` : "",
        `A larger disc has more ${data.noun[1]}.`,
        dashes(discs),
        drawn.length > 0 && ` Lines stand for ${JOINED_BY}.`,
        drawn.length < pairs.length &&
          ` Only the closest ${drawn.length} of ${pairs.length} connected pairs have one; open a community to see the rest.`,
      ],
    };
  });
}

/** One community, with its neighbours around it. */
function neighbourMap(community) {
  const near = community.neighbours.slice(0, 10);
  return figure((width) => {
    const height = Math.min(isUpright(width) ? 1.1 * width : width / 1.5, 220 + 40 * near.length);
    const place = (rank, count) => {
      const angle = (2 * Math.PI * (rank - 1)) / (count - 1);
      return rank ? [0.5 + 0.4 * Math.cos(angle), 0.5 + 0.38 * Math.sin(angle)] : [0.5, 0.5];
    };
    const discs = placedDiscs([community, ...near.map(([id]) => byId.get(id))], place, width, height);
    const links = near.slice(0, discs.length - 1).map(([, ...ties], i) => [0, i + 1, sum(ties, Number)]);
    const which =
      links.length < community.neighbourCount
        ? `the closest ${links.length} of its ${number(community.neighbourCount)} neighbours`
        : byCount(links.length, "its neighbour", "its neighbours");
    return {
      height,
      shapes: discShapes(discs, links, community),
      caption: [`This community and ${which}. A thicker line stands for more ${JOINED_BY}.`, dashes(discs)],
    };
  });
}

/** A node as a disc with a slice for each of its communities, or a via node as a square. */
function nodeShape({ node, x, y, r, slices }) {
  if (vias.has(node))
    return svg("rect", { class: "via", x: x - 0.8 * r, y: y - 0.8 * r, width: 1.6 * r, height: 1.6 * r, rx: 2 });
  const at = (i) =>
    `${x + r * Math.sin((2 * Math.PI * i) / slices.length)} ${y - r * Math.cos((2 * Math.PI * i) / slices.length)}`;
  const slice = ({ community }, i) =>
    svg("path", { d: `M${x} ${y}L${at(i)}A${r} ${r} 0 0 1 ${at(i + 1)}Z`, fill: community.colour });
  const fill = slices.length > 1 ? "none" : (slices[0]?.community.colour ?? "#fff");
  return [
    slices.length > 1 && slices.map(slice),
    svg("circle", { class: slices.length === 1 ? "rim" : "rim dark", cx: x, cy: y, r, fill }),
  ];
}

/** Names for the marks, the lit and the large ones first, where they cover no other. Only the first few may cover a mark. */
function nodeLabels(marks, width) {
  const [discs, taken] = [marks.map(({ x, y, r }) => ({ x, y, w: 0.8 * r, h: 0.8 * r })), []];
  const clearOf = (others) => (box) =>
    box.x > box.w &&
    box.x + box.w < width &&
    others.every(
      (other) => Math.abs(box.x - other.x) >= box.w + other.w || Math.abs(box.y - other.y) >= box.h + other.h,
    );
  return [...marks]
    .sort((a, b) => b.lit - a.lit || b.r - a.r)
    .slice(0, 120)
    .map(({ node, x, y, r }, rank) => {
      const text = clipped(names[node], 150);
      const w = textWidth(text) / 2;
      const spots = [
        [0, r + 8],
        [0, -r - 8],
        [r + w + 2, 0],
        [-r - w - 2, 0],
      ]
        .map(([dx, dy]) => ({ x: x + dx, y: y + dy, w, h: 7 }))
        .filter(clearOf(taken));
      const box = spots.find(clearOf(discs)) ?? (rank < 6 && spots[0]);
      return box && taken.push(box) && svg("text", { class: "halo name", x: box.x, y: box.y + 4 }, text);
    });
}

/** The whole network. The nodes `lit` lie on a patch of `colour`, and nothing else fades. */
function networkMap(level, lit = [], colour = null, patch = "") {
  const { nodes, places, links } = data.network;
  return figure((width) => {
    const [upright, margin] = [isUpright(width), 18];
    const scale = (width - 2 * margin) / (upright ? 1 : data.aspect);
    const marks = places.map(([along, across, radius], i) => ({
      node: nodes[i],
      slices: memberships(nodes[i], level),
      lit: lit.includes(nodes[i]),
      x: margin + scale * (upright ? across : along),
      y: margin + scale * (upright ? along : across),
      r: scale * radius,
    }));
    const ends = links.map(([a, b]) => [marks[a], marks[b]]);
    const shapes = [
      svg(
        "g",
        { class: "patch", fill: colour, stroke: colour },
        marks.filter((mark) => mark.lit).map(({ x, y, r }) => svg("circle", { cx: x, cy: y, r: r + 1 })),
        ends.filter(([a, b]) => a.lit && b.lit).map(([a, b]) => segment(a, b)),
      ),
      svg(
        "g",
        { class: "links", "stroke-opacity": Math.max(0.12, Math.min(0.55, 8 / Math.sqrt(links.length))) },
        ends.map(([a, b]) => segment(a, b, { class: lit.length === 1 && (a.lit || b.lit) ? "own" : null })),
      ),
      marks.map((mark) =>
        svg(
          "a",
          { class: "node", href: nodeAddress(mark.node, level), tabindex: -1 },
          svg("title", {}, names[mark.node]),
          nodeShape(mark),
        ),
      ),
      nodeLabels(marks, width),
    ];
    const caption = [
      patch,
      ` Each dot is one of the ${data.noun[1]}, in the colours of its communities.`,
      vias.size > 0 && ` Squares are ${data.viaNoun[1]}.`,
      " Select one to open it.",
    ];
    return { height: 2 * margin + scale * (upright ? data.aspect : 1), shapes, caption };
  });
}
