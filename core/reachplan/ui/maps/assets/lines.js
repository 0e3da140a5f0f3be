// Many lines as one Leaflet path. Only what the view and the zoom can show is painted.
"use strict";

(function () {
  const MOST_STROKED = 20000; // with more lines of one style in view, they are drawn as a shading
  const FULL_WIDTH_LINES = 500; // with more broad lines in view, they narrow and leave the map to be seen
  const FINEST = 0.7; // pixels between the corners of a stroke

  // For each style, the first and the end of the corners of each path in view, in turn.
  function pathsWithin(layer, { left, top, right, bottom }) {
    const { x, y } = layer.shapes, seen = layer.styles.map(() => []);
    reachplan.eachPath(layer, (feature, first, end) => {
      let beyond = 15; // the sides of the view that all corners lie beyond
      for (let i = first; i < end && beyond; i++) {
        beyond &= (x[i] < left) | ((x[i] > right) << 1) | ((y[i] < top) << 2) | ((y[i] > bottom) << 3);
      }
      if (!beyond) seen[layer.classes[feature]].push(first, end);
    });
    return seen;
  }

  // The length of line in each pixel of a picture.
  function inkOf({ x, y }, paths, { left, top }, scale, width, height) {
    const ink = new Float32Array(width * height);
    for (let path = 0; path < paths.length; path += 2) {
      for (let i = paths[path] + 1; i < paths[path + 1]; i++) {
        const fromX = (x[i - 1] - left) * scale, fromY = (y[i - 1] - top) * scale;
        const dx = (x[i] - x[i - 1]) * scale, dy = (y[i] - y[i - 1]) * scale;
        const length = Math.sqrt(dx * dx + dy * dy), steps = Math.min(Math.ceil(length), width);
        for (let step = 0.5; step < steps; step++) {
          const column = Math.floor(fromX + (dx * step) / steps), row = Math.floor(fromY + (dy * step) / steps);
          if (column >= 0 && column < width && row >= 0 && row < height) ink[row * width + column] += length / steps;
        }
      }
    }
    return ink;
  }

  const Lines = reachplan.Painted.extend({
    _updatePath() {
      const renderer = this._renderer;
      if (!renderer._drawing) return;
      const { styles } = this.layer, context = renderer._ctx, view = renderer._bounds;
      const seen = pathsWithin(this.layer, this.inWorld(view));
      context.save();
      styles.forEach((style, i) => {
        if (seen[i].length > 2 * MOST_STROKED && style.size < 4) this.shade(context, style, seen[i], view);
        else if (seen[i].length) this.stroke(context, style, seen[i]);
      });
      context.restore();
    },

    stroke(context, style, paths) {
      context.beginPath();
      for (let path = 0; path < paths.length; path += 2) {
        const first = paths[path], last = paths[path + 1] - 1;
        let x = this.x(first), y = this.y(first);
        context.moveTo(x, y);
        for (let i = first + 1; i <= last; i++) {
          if (i < last && Math.abs(this.x(i) - x) + Math.abs(this.y(i) - y) < FINEST) continue;
          context.lineTo((x = this.x(i)), (y = this.y(i)));
        }
      }
      Object.assign(context, { lineCap: "round", lineJoin: "round" });
      const isBroad = style.size >= 4;
      const scale = isBroad ? Math.min(Math.max(Math.sqrt((2 * FULL_WIDTH_LINES) / paths.length), 0.45), 1) : 1;
      if (isBroad && style.opacity === 1) {
        context.setLineDash([]);
        Object.assign(context, { strokeStyle: "white", lineWidth: (style.size + 2.5) * scale, globalAlpha: 0.9 }).stroke();
      }
      context.setLineDash(style.dashed ? [style.size, 2 * style.size] : []);
      Object.assign(context, { strokeStyle: style.colour, lineWidth: style.size * scale, globalAlpha: style.opacity }).stroke();
    },

    // Each pixel is as strong as the length of line in it. The more lines, the fainter they all are.
    shade(context, style, paths, { min, max }) {
      const width = Math.ceil(max.x - min.x), height = Math.ceil(max.y - min.y);
      const ink = inkOf(this.layer.shapes, paths, this.inWorld({ min, max }), this._scale, width, height);
      const strength = 255 * style.opacity * Math.sqrt((2 * MOST_STROKED) / paths.length);
      const colour = reachplan.colourOf(style);
      const picture = reachplan.pictureOf(width, height, (pixels) => {
        for (let at = 0; at < ink.length; at++) {
          if (ink[at]) reachplan.setPixel(pixels, at, colour, strength * Math.min(ink[at] * style.size, 1));
        }
      });
      context.globalAlpha = 1;
      context.drawImage(picture, min.x, min.y);
    },
  });

  Object.assign(window.reachplan, { Lines });
})();
