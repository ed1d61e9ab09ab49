// A double click must not post a payment twice. Forms that download a file work again after the pause.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (event.timeStamp - (form.submittedAt ?? -Infinity) < 3000) event.preventDefault();
  else form.submittedAt = event.timeStamp;
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "k" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  document.getElementById("one-search")?.select();
});
