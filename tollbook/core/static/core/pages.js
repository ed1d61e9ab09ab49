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

// The running total of the lines chosen for a dispute, in whole cents.
document.addEventListener("change", (event) => {
  const form = event.target.form;
  if (form?.id !== "line-choice") return;
  const ticked = [...form.querySelectorAll("[name=lines]:checked")];
  const cents = [form.kept, ...ticked].reduce((sum, input) => sum + BigInt(input.dataset.amount.replace(".", "")), 0n);
  const count = Number(form.kept.dataset.count) + ticked.length;
  document.getElementById("chosen-count").textContent = count.toLocaleString("en-US");
  document.getElementById("chosen-total").textContent =
    `$${(cents / 100n).toLocaleString("en-US")}.${String(cents % 100n).padStart(2, "0")}`;
});
