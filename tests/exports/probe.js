// Appended to a copy of the report: points at its pictures, and leaves what it saw in the page's title.
window.addEventListener("load", async () => {
  const pictures = [...document.querySelectorAll("svg")];
  const pointAt = (svg, x, y) => {
    const point = new DOMPoint(x, y).matrixTransform(svg.getScreenCTM());
    svg.dispatchEvent(new PointerEvent("pointermove", { clientX: point.x, clientY: point.y }));
    const shown = document.getElementById("tip");
    return shown.hidden ? null : shown.textContent;
  };
  const image = pictures[0].querySelector("image").getBBox();
  const curves = pictures.find((svg) => svg.querySelector(".tips"));
  const [x, y] = JSON.parse(curves.querySelector(".tips").textContent)[0];
  const decode = async (element) => {
    const copy = new Image();
    await new Promise((done) => Object.assign(copy, { onload: done, onerror: done, src: element.href.baseVal }));
    return copy.naturalWidth;
  };
  document.title = JSON.stringify({
    heading: document.querySelector("h1").textContent,
    sections: [...document.querySelectorAll("h2")].map((heading) => heading.textContent),
    heights: pictures.map((svg) => svg.getBoundingClientRect().height),
    images: await Promise.all([...document.querySelectorAll("image")].map(decode)),
    node: pointAt(pictures[0], image.x + 0.5 * image.width, image.y + 0.3 * image.height),
    outside: pointAt(pictures[0], 1, 1),
    pick: pointAt(curves, x, y),
  });
});
