// Many lines as one Leaflet path. Only what the view and the zoom can show is painted.
"use strict";

(function () {
  const MOST_STROKED = 20000; // with more lines of one style in view, they are drawn as a shading
  const FINEST = 0.7; // pixels between the corners of a stroke

  const Lines = reachplan.Painted.extend({
    _updatePath() {
      const renderer = this._renderer;
      if (!renderer._drawing) return;
      const { classes, styles } = this.layer, context = renderer._ctx, view = renderer._bounds;
      const seen = styles.map(() => []); // the first and the end of each path's corners, in turn
      reachplan.eachPath(this.layer, (feature, first, end) => {
        if (this.meets(view, first, end)) seen[classes[feature]].push(first, end);
      });
      context.save();
      styles.forEach((style, i) => {
        if (seen[i].length > 2 * MOST_STROKED && style.size < 4) this.shade(context, style, seen[i], view);
        else if (seen[i].length) this.stroke(context, style, seen[i]);
      });
      context.restore();
    },

    // Whether the corners do not all lie beyond one side of the view.
    meets({ min, max }, first, end) {
      let beyond = 15;
      for (let i = first; i < end && beyond; i++) {
        const x = this.x(i), y = this.y(i);
        beyond &= (x < min.x) | ((x > max.x) << 1) | ((y < min.y) << 2) | ((y > max.y) << 3);
      }
      return !beyond;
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
      if (style.size >= 4 && style.opacity === 1) {
        context.setLineDash([]);
        Object.assign(context, { strokeStyle: "white", lineWidth: style.size + 2.5, globalAlpha: 0.9 }).stroke();
      }
      context.setLineDash(style.dashed ? [style.size, 2 * style.size] : []);
      Object.assign(context, { strokeStyle: style.colour, lineWidth: style.size, globalAlpha: style.opacity }).stroke();
    },

    // Each pixel is as strong as the length of line in it. The more lines, the fainter they all are.
    shade(context, style, paths, { min, max }) {
      const width = Math.ceil(max.x - min.x), height = Math.ceil(max.y - min.y);
      const ink = new Float32Array(width * height);
      for (let path = 0; path < paths.length; path += 2) {
        for (let i = paths[path] + 1; i < paths[path + 1]; i++) {
          const x = this.x(i - 1) - min.x, y = this.y(i - 1) - min.y;
          const dx = this.x(i) - min.x - x, dy = this.y(i) - min.y - y;
          const length = Math.sqrt(dx * dx + dy * dy), steps = Math.min(Math.ceil(length), width);
          for (let step = 0.5; step < steps; step++) {
            const column = Math.floor(x + (dx * step) / steps), row = Math.floor(y + (dy * step) / steps);
            if (column >= 0 && column < width && row >= 0 && row < height) ink[row * width + column] += length / steps;
          }
        }
      }
      const strength = 255 * style.opacity * Math.sqrt((2 * MOST_STROKED) / paths.length);
      const colour = [1, 3, 5].map((k) => parseInt(style.colour.substr(k, 2), 16));
      const image = new ImageData(width, height);
      for (let pixel = 0; pixel < ink.length; pixel++) {
        if (!ink[pixel]) continue;
        image.data.set(colour, 4 * pixel);
        image.data[4 * pixel + 3] = strength * Math.min(ink[pixel] * style.size, 1);
      }
      const picture = Object.assign(document.createElement("canvas"), { width, height });
      picture.getContext("2d").putImageData(image, 0, 0);
      context.globalAlpha = 1;
      context.drawImage(picture, min.x, min.y);
    },
  });

  Object.assign(window.reachplan, { Lines });
})();
