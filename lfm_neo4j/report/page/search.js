// The search. It forgives case, accents, punctuation and the order of words.
const PLAIN = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i", ς: "σ" };

function wordsOf(text) {
  const folded = text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\p{M}'’]/gu, "")
    .replace(/[ßæœøłđðþıς]/g, (letter) => PLAIN[letter]);
  return folded.split(/[^\p{L}\p{N}]+/u).filter(Boolean);
}

function entry(item, ...texts) {
  const words = texts.map(wordsOf);
  return { item, texts, words: words.flat(), joined: words.map((each) => each.join("")) };
}

/** The items with all words of `query`, the closest first. If there are none, `partly` is set and those with most are taken. */
function matches(entries, query) {
  const wanted = wordsOf(query);
  const whole = wanted.join("");
  const scored = entries.map(({ item, texts, words, joined }) => {
    if (texts.includes(query)) return { item, found: Infinity, cost: -2 };
    if (!whole) return { item, found: texts.some((text) => text.includes(query)) ? Infinity : 0, cost: 0 };
    const found = wanted.filter((word) => joined.some((text) => text.includes(word)));
    if (!found.length) return { found: 0 };
    const looseness = sum(found, (word) =>
      words.includes(word) ? 0 : words.some((each) => each.startsWith(word)) ? 1 : 3,
    );
    const cost = joined.includes(whole) ? -1 : looseness + joined[0].length / 1000;
    return { item, found: found.length === wanted.length ? Infinity : sum(found, (word) => word.length), cost };
  });
  const best = scored.reduce((most, { found }) => Math.max(most, found), 0);
  const kept = best ? scored.filter(({ found }) => found === best).sort((a, b) => a.cost - b.cost) : [];
  return { items: kept.map(({ item }) => item), partly: best > 0 && best < Infinity };
}

let nodeEntries;

function searchView(query, level) {
  nodeEntries ??= everyNode.map((node) => entry(node, names[node], ...(keys[node] ? [keys[node]] : [])));
  const { items: nodes, partly } = matches(nodeEntries, query);
  const numbered = /^#?\d+$/.test(query) && byId.get(Number(query.replace("#", "")));
  const named = matches(
    data.levels[level].communities.map((community) => entry(community, community.name)),
    query,
  );
  const communities = [...new Set([numbered, ...(named.partly ? [] : named.items)])].filter(Boolean);
  const found = [
    nodes.length > 0 &&
      section(
        "found-nodes",
        counted(nodes.length, nodes.some((node) => vias.has(node)) ? ["node", "nodes"] : data.noun),
        partly && note("None has all of these words. These come closest."),
        paged(
          nodes,
          (node) => nodeRow(node, level, keys[node] && !names[node].endsWith(keys[node]) ? keys[node] : ""),
          { step: 12 },
        ),
      ),
    communities.length > 0 &&
      section(
        "found-communities",
        counted(communities.length, COMMUNITY),
        paged(communities, (community) => communityRow(community, { remark: `Community #${community.id}` })),
      ),
  ];
  return [
    html("h1", {}, found.some(Boolean) ? `Found for “${query}”` : `Nothing found for “${query}”`),
    data.leftOut &&
      html(
        "p",
        { class: "notice" },
        `The search knows only the ${number(names.length)} nodes that fit this page. For any other, use `,
        command("explain KEY"),
        ".",
      ),
    !found.some(Boolean) &&
      html("p", { class: "lead" }, "The search looks in names and keys, and finds a community by its id, such as #17."),
    columns("even", ...(numbered && query.startsWith("#") ? found.reverse() : found)),
  ];
}
