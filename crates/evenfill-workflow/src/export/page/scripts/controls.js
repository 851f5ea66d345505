// One input's card: its name, a field or a list for its value, a slider, and room for its profiles.

const SLIDER_STEPS = 200;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

// A slider for plots with these margins. Its knob's centre spans their frames.
function rail(slider, { left, right }) {
  return html("div", { class: "rail", style: `margin: 0 ${right - 8}px 0 ${left - 8}px` }, ...(slider ? [slider] : []));
}

// The round value at a share of an input's axis.
function valueAt(model, input, scale, share) {
  const value = scale.value(share);
  if (scale.levels || share === 0 || share === 1) return value;
  const resolution = (scale.value(share + 1 / SLIDER_STEPS) - value) / 2;
  const round = Math.abs(value) < resolution ? 0 : Number(value.toPrecision(digitsFor(value, resolution)));
  return model.snapped(input, clamp(round, scale.low, scale.high));
}

class Control {
  constructor(model, input, layout, move) {
    const { name, unit, levels, values } = model.inputs[input];
    const id = `input-${input}`;
    Object.assign(this, { model, input });
    if (levels.length) {
      this.field = html("select", { id }, ...levels.map((level, value) => html("option", { value }, level)));
      this.field.addEventListener("change", () => move(Number(this.field.value)));
    } else {
      this.field = html("input", { id, type: "text", autocomplete: "off", "aria-describedby": `${id}-remark` });
      this.field.addEventListener("change", () => this.readField(move));
      this.slider = html("input", { id: `${id}-slider`, type: "range", max: SLIDER_STEPS, "aria-label": `${name} slider` });
      this.slider.addEventListener("input", () => move(valueAt(model, input, this.scale, this.slider.value / SLIDER_STEPS)));
      if (values.length) this.slider.addEventListener("keydown", (event) => this.stepThroughValues(event, move));
    }
    this.plots = html("div", { class: "plots" });
    this.remark = html("p", { id: `${id}-remark`, class: "remark", "aria-live": "polite" });
    const header = html("header", {}, html("label", { for: id }, name, unit ? html("small", {}, ` ${unit}`) : ""), this.field);
    this.node = html("div", { class: "card" }, header, this.remark, rail(this.slider, layout), this.plots);
  }

  // One step of the slider would snap back to the same value.
  stepThroughValues(event, move) {
    const { values } = this.model.inputs[this.input];
    const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    move(values[clamp(values.indexOf(this.value) + step, 0, values.length - 1)]);
  }

  readField(move) {
    const text = this.field.value.trim().replace("−", "-");
    const [value, nearest] = [Number(text), this.model.snapped(this.input, Number(text))];
    let fault;
    // A comma could be a decimal mark or set off thousands.
    if (!NUMBER.test(text) || !(Math.abs(value) < 1e150)) fault = "Type a number, like 2.5 or 1e-3.";
    else if (this.model.inputs[this.input].is_log && value <= 0) fault = "Type a number above 0.";
    else if (Math.abs(nearest - value) > 1e-9 * Math.abs(value)) fault = `Type one of its levels, like ${numeral(nearest, 12)}.`;
    if (!fault) return move(nearest);
    this.field.setAttribute("aria-invalid", true);
    this.remark.textContent = `${fault} It is still ${numeral(this.value, 6)}.`;
  }

  // `isExact` keeps every digit of a value that the user gave.
  show(setting, isExact) {
    const isInactive = this.model.isInactive(this.input, setting);
    if (setting[this.input] !== this.value || isExact) this.digits = isExact ? 15 : 5;
    this.value = setting[this.input];
    this.scale = this.model.scale(this.input, setting);
    this.field.value = this.slider ? numeral(this.value, this.digits) : this.value;
    this.field.removeAttribute("aria-invalid");
    this.remark.textContent = isInactive ? "It has no effect in this setting." : "";
    this.node.classList.toggle("inactive", isInactive);
    if (!this.slider) return;
    this.slider.value = Math.round(SLIDER_STEPS * this.scale.share(this.value));
    this.slider.setAttribute("aria-valuetext", this.field.value);
  }
}
