// The button that unfolds all the code of a chapter. Each cell also unfolds without a script.
document.addEventListener("DOMContentLoaded", () => {
  const button = document.querySelector(".gx-unfold");
  if (!button) return;
  let open = false;
  button.hidden = false;
  button.addEventListener("click", () => {
    open = !open;
    document.querySelectorAll("details.gx-code").forEach((code) => (code.open = open));
    button.textContent = open ? "Hide all code" : "Show all code";
  });
});
