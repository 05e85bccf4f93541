/** Reads what `plots/packing.py` writes, and picks one stop out of it. */

/** @type {Record<string, Uint8ArrayConstructor | Float32ArrayConstructor | Float64ArrayConstructor>} */
const TYPES = { uint8: Uint8Array, float32: Float32Array, float64: Float64Array };

/**
 * @param {Uint8Array} bytes
 * @returns {any}
 */
export function unpack(bytes) {
  const buffer = new Uint8Array(bytes).buffer; // a copy, since typed arrays must be aligned
  const start = 4 + new DataView(buffer).getUint32(0, true);
  // Equal arrays become one object, by which Plotly knows that they need no redrawing.
  const arrays = new Map();

  /** @param {[string, number[], number, number?]} stored The type, each row's offset, and a row's shape. */
  function rows([type, offsets, length, width]) {
    return offsets.map((offset) => {
      const name = `${type} ${offset} ${length} ${width}`;
      if (!arrays.has(name)) {
        const flat = new TYPES[type](buffer, start + offset, length * (width ?? 1));
        arrays.set(name, width === undefined ? flat : picture(flat, length, width));
      }
      return arrays.get(name);
    });
  }

  return JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, start - 4)), (_, part) => {
    if (part?.$rows) return { $track: rows(part.$rows) };
    return part?.$array ? rows(part.$array)[0] : part;
  });
}

/**
 * @param {Uint8Array | Float32Array | Float64Array} flat
 * @param {number} length
 * @param {number} width
 */
function picture(flat, length, width) {
  return Array.from({ length }, (_, row) => flat.subarray(row * width, (row + 1) * width));
}

/**
 * A copy that Plotly may write to, with each track replaced by its value at `place`.
 * @param {any} part
 * @param {number} place
 * @returns {any}
 */
export function resolved(part, place) {
  if (part === null || typeof part !== "object" || ArrayBuffer.isView(part)) return part;
  if (part.$track) return resolved(part.$track[place], place);
  if (Array.isArray(part))
    return ArrayBuffer.isView(part[0]) ? part : part.map((each) => resolved(each, place));
  return Object.fromEntries(Object.entries(part).map(([name, each]) => [name, resolved(each, place)]));
}

/**
 * The place of the stop nearest to `value`.
 * @param {number[]} stops
 * @param {number} value
 */
export function nearest(stops, value) {
  const gaps = stops.map((stop) => Math.abs(stop - value));
  return gaps.indexOf(Math.min(...gaps));
}
