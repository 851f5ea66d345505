// The predictions at the setting, as numbers.

// A view is a response, with the position of it that is shown.
function nameOf({ response, position }) {
  const { name, isCurve, is_named, labels, along, positions } = response;
  if (is_named) return `${name} at ${labels[position]}`;
  return isCurve ? `${name} at ${along === "position" ? "" : `${along} = `}${numeral(positions[position], 5)}` : name;
}

function predictionTile(view, setting) {
  const [mean, lower, upper, sd] = view.response.whole(setting).map((values) => values[view.position]);
  // The digits show the interval, but none is finer than a millionth of the runs' range.
  const range = view.response.highs[view.position] - view.response.lows[view.position];
  const finest = 1e-6 * (view.response.is_log ? Math.abs(mean) : range || Math.abs(mean));
  const resolution = Math.max(Math.min(mean - lower || Infinity, upper - mean || Infinity, upper - lower) / 10, finest);
  const text = (value) => numeral(value, Math.max(digitsFor(value, resolution), 2));
  const interval =
    text(lower) === text(upper) ? `± ${numeral((upper - lower) / 2, 1)}` : `${text(lower)} to ${text(upper)}`;
  const exact = { "data-mean": mean, "data-sd": sd, "data-lower": lower, "data-upper": upper };
  return html(
    "div",
    { class: "prediction", title: nameOf(view), ...exact },
    html("span", {}, nameOf(view)),
    html("b", {}, text(mean)),
    html("small", {}, html("span", { class: "probability" }, "95 %: "), interval),
  );
}

function showPredictions(model, views, setting) {
  byId("predictions").replaceChildren(...views.map((view) => predictionTile(view, setting)));
  const doubts = model.doubtsAt(setting).map((doubt) => doubt.text);
  const sentences = [doubts.length ? `This setting ${doubts.join(". It ")}.` : "This setting lies among the runs."];
  if (model.success) {
    const chance = Math.round(20 * model.success(setting)[0][0]) * 5;
    sentences.push(
      `A run here has ${chance > 95 ? "over" : chance < 5 ? "under" : "about"} a ${clamp(chance, 5, 95)} % chance of success.`,
    );
  }
  // A screen reader speaks at every change.
  if (byId("doubts").textContent !== sentences.join(" ")) byId("doubts").textContent = sentences.join(" ");
  byId("readout").classList.toggle("doubtful", doubts.length > 0);
}

// Text that a sheet takes as text, and not as a formula.
function cell(text) {
  const safe = /^\s*[=+\-@]/.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  return /["\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

// A heading and a row, with tabs between their cells.
function settingAsTable(model, setting) {
  const columns = model.inputs.map(({ name, levels }, input) => [
    name,
    levels.length ? cell(levels[setting[input]]) : setting[input],
  ]);
  for (const response of model.responses) {
    const [mean, lower, upper, sd] = response.whole(setting);
    (response.isCurve ? response.labels : [response.name]).forEach((label, position) => {
      for (const [part, values] of Object.entries({ mean, sd, lower, upper }))
        columns.push([`${label}_${part}`, values[position]]);
    });
  }
  if (model.success) columns.push(["p_success", model.success(setting)[0][0]]);
  const doubts = model.doubtsAt(setting).map((doubt) => doubt.text);
  if (doubts.length) columns.push(["warning", cell(`This setting ${doubts.join(". It ")}.`)]);
  return `${columns.map(([name]) => cell(name)).join("\t")}\n${columns.map(([, value]) => value).join("\t")}\n`;
}

// A frame may be denied the clipboard. Then the text is shown, selected, for the user to copy.
function copyText(text) {
  const [area, button] = [byId("copied"), byId("copy")];
  Object.assign(area, { value: text, hidden: false });
  area.focus({ preventScroll: true });
  area.select();
  if (!document.execCommand("copy")) return area.scrollIntoView({ block: "center" });
  area.hidden = true;
  button.focus({ preventScroll: true });
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 1500);
}
