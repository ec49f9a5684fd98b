// The tinted regions behind the dots. A place belongs to the topic whose nodes lie thickest there.

const REGION_CELLS = 720, REGION_MARGIN = 0.12, REGION_FLOOR = 0.45;
const regionCache = [];

function regionsOf(index) {
  return (regionCache[index] ??= paintRegions(levelAt(index)));
}

function paintRegions({ topics: ids, colours, held }) {
  const side = REGION_CELLS, perUnit = side / (1 + 2 * REGION_MARGIN);
  const cellOf = (value) => Math.round((value / data.scale + REGION_MARGIN) * perUnit);
  const blur = clamp(1.1 / Math.sqrt(everyNode.length), 0.006, 0.04) * perUnit, reach = Math.ceil(2.7 * blur);
  const bell = Array.from({ length: 2 * reach + 1 }, (_, i) => Math.exp(-0.5 * ((i - reach) / blur) ** 2));
  const [field, best, second] = [0, 1, 2].map(() => new Float32Array(side * side));
  const owner = new Int32Array(side * side).fill(-1);
  ids.forEach((id, rank) => {
    const touched = [];
    for (const node of topics.get(id).members) {
      if (held[node][0] !== id) continue;
      const corner = (cellOf(nodes.y[node]) - reach) * side + cellOf(nodes.x[node]) - reach;
      for (let row = 0; row < bell.length; row++) {
        for (let column = 0, cell = corner + row * side; column < bell.length; column++, cell++) {
          if (field[cell] === 0) touched.push(cell);
          field[cell] += bell[row] * bell[column];
        }
      }
    }
    for (const cell of touched) {
      second[cell] = Math.max(second[cell], Math.min(best[cell], field[cell]));
      if (field[cell] > best[cell]) { best[cell] = field[cell]; owner[cell] = rank; }
      field[cell] = 0;
    }
  });
  const channels = ids.map((id) => [1, 3, 5].map((at) => parseInt(colours.get(id).slice(at, at + 2), 16)));
  const image = new ImageData(side, side);
  owner.forEach((rank, cell) => {
    if (rank < 0) return;
    const lead = best[cell] / Math.max(second[cell], REGION_FLOOR);
    image.data.set(channels[rank], 4 * cell);
    image.data[4 * cell + 3] = 44 * clamp((lead - 1.1) / 0.25, 0, 1);
  });
  const canvas = html("canvas", { width: side, height: side });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
