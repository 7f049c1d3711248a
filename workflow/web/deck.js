// Typeset, shrink what spills, and only then start: reveal.js hides the slides that we measure.

const SMALLEST_PERCENT = 20; // Better small than cut off. `make browser` finds what is too small.

function spills(body) {
  return body.scrollHeight > body.clientHeight || body.scrollWidth > body.clientWidth;
}

function shrinkToFit(body) {
  for (let percent = 98; spills(body) && percent >= SMALLEST_PERCENT; percent -= 2) {
    body.style.fontSize = `${percent}%`;
  }
}

window.addEventListener("load", async () => {
  await MathJax.startup.promise;
  // The speaker's window lacks the style that hides this copy of each formula.
  document.querySelectorAll(".notes mjx-assistive-mml").forEach((copy) => copy.remove());
  document.querySelectorAll(".body").forEach(shrinkToFit);
  document.querySelector(".reveal").classList.remove("measuring");
  Reveal.initialize({
    width: 1280,
    height: 720,
    margin: 0,
    center: false,
    hash: true,
    slideNumber: "c/t",
    transition: "none",
    plugins: [RevealNotes],
  });
});
