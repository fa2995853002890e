// Added to a copy of a report, to ask the browser what it has drawn: on screen, then as on the width of A4 paper.
addEventListener("load", () => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const charts = all("figure svg");

  const clipped = svg => all("text", svg).filter(text => {
    const inner = box(text), frame = box(svg);
    return Math.min(inner.left - frame.left, inner.top - frame.top, frame.right - inner.right, frame.bottom - inner.bottom) < -1;
  }).map(text => text.textContent);

  const overlapping = svg => {
    const texts = all("text", svg).map(text => [text.textContent, box(text)]);
    return texts.flatMap(([name, one], index) => texts.slice(0, index).filter(([, other]) =>
      Math.min(one.right, other.right) - Math.max(one.left, other.left) > 1 &&
      Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top) > 2).map(([other]) => `${other} | ${name}`));
  };

  const unscaled = svg => (svg.dataset.scales || "").split(" ")
    .filter(axis => axis && new Set(all(`text.${axis}`, svg).map(text => text.textContent)).size < 2)
    .map(axis => `${svg.closest("figure").dataset.chart} ${axis}`);

  const tooWide = selector => all(selector).filter(each => box(each).right > box(document.body).right + 1)
    .map(each => each.textContent.trim().slice(0, 60));

  const found = {
    marks: charts.map(svg => all(".mark", svg).filter(mark => box(mark).width > 0).length),
    clipped: [...charts.flatMap(clipped), ...tooWide("table:not(.wide table), code, h1")],
    overlapping: charts.flatMap(overlapping),
    unscaled: charts.flatMap(unscaled),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  };

  for (const rule of document.styleSheets[0].cssRules) if (rule.media) rule.media.mediaText = "all";
  document.body.style.width = "182mm";
  found.clipped.push(...tooWide("table, code, h1"));
  for (const list of all(".attention")) list.innerHTML = "<li>One line</li>".repeat(10);  // whatever the study's own
  found.first_page_mm = box(document.querySelector(".first")).height * 25.4 / 96;
  found.printed_years = all(".on-paper:not(details *) thead th.number").filter(cell => box(cell).width > 0).length;
  console.log("PROBE" + JSON.stringify(found));
});
