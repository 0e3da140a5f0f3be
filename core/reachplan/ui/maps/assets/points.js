// Many points as one Leaflet path, painted straight onto the canvas.
"use strict";
window.reachplan = window.reachplan || {};

(function () {
  const MOST_CIRCLES = 1500; // with more people points in view, they are drawn as a density
  const MOST_MARKERS = 2000; // of one style in view
  const FEW_CIRCLES = 300;
  const OUTLINE = 1; // pixels
  const PIXELS_A_LABEL = 22000;

  function paintMarker(context, style, x, y, radius) {
    const r = radius;
    context.beginPath();
    if (style.shape === "square") context.rect(x - r, y - r, 2 * r, 2 * r);
    else if (style.shape === "diamond") {
      for (const [dx, dy] of [[0, -r], [r, 0], [0, r], [-r, 0]]) context.lineTo(x + dx, y + dy);
      context.closePath();
    } else context.arc(x, y, r, 0, 2 * Math.PI);
    const hollow = style.shape === "ring" || style.shape === "ban";
    context.globalAlpha = hollow ? 0.5 : style.opacity;
    context.fillStyle = hollow ? "white" : style.colour;
    context.fill();
    context.globalAlpha = 1;
    if (style.shape === "ban") {
      context.moveTo(x - 0.7 * r, y + 0.7 * r);
      context.lineTo(x + 0.7 * r, y - 0.7 * r);
    }
    context.strokeStyle = hollow ? style.colour : "white";
    context.lineWidth = r > 6 ? 2 : r > 3 || hollow ? 1.25 : 0.5;
    if (r > 2 || hollow) context.stroke();
    if (style.shape === "cross") {
      context.fillStyle = "white";
      context.fillRect(x - 0.55 * r, y - 0.16 * r, 1.1 * r, 0.32 * r);
      context.fillRect(x - 0.16 * r, y - 0.55 * r, 0.32 * r, 1.1 * r);
    }
  }

  // A path that covers the whole view, and paints it by itself in `_updatePath`.
  const Painted = L.Path.extend({
    initialize(layer, options) {
      L.setOptions(this, options);
      this.layer = layer;
    },
    _project() {
      this._scale = this._map.options.crs.scale(this._map.getZoom());
      this._origin = this._map.getPixelOrigin();
      this._pxBounds = L.bounds([-1e9, -1e9], [1e9, 1e9]);
    },
    _update() {
      this._updatePath();
    },
    x(i) {
      return this.layer.shapes.x[i] * this._scale - this._origin.x;
    },
    y(i) {
      return this.layer.shapes.y[i] * this._scale - this._origin.y;
    },
  });

  const Points = Painted.extend({
    initialize(layer, options) {
      Painted.prototype.initialize.call(this, layer, options);
      this.radii = new Float32Array(layer.classes.length); // as last painted; 0 if not in view
    },
    _updatePath() {
      const renderer = this._renderer;
      if (!renderer._drawing) return;
      const { shapes, classes } = this.layer;
      const { min, max } = renderer._bounds;
      const seen = [];
      this.radii.fill(0);
      this.circles = 0;
      for (let i = 0; i < classes.length; i++) {
        const x = this.x(i), y = this.y(i);
        if (classes[i] >= 0 && x >= min.x && x < max.x && y >= min.y && y < max.y) seen.push(i);
      }
      renderer._ctx.save();
      if (this.layer.kind === "names") this.paintNames(renderer._ctx, seen, max.subtract(min));
      else if (!shapes.people) this.paintMarkers(renderer._ctx, seen);
      else if (seen.length <= (shapes.cell ? 0 : MOST_CIRCLES)) this.paintCircles(renderer._ctx, seen);
      else this.paintDensity(renderer._ctx, seen, min, max);
      renderer._ctx.restore();
    },

    paintMarkers(context, seen) {
      const { classes, styles } = this.layer;
      const inView = styles.map(() => 0), isCrowded = (i) => inView[classes[i]] > MOST_MARKERS;
      for (const i of seen) inView[classes[i]]++;
      this.paintSpecks(context, seen.filter(isCrowded));
      seen = seen.filter((i) => !isCrowded(i));
      // Markers shrink as more of one kind fall in the same square of the screen.
      const counts = styles.map(() => 0), squares = styles.map(() => new Set());
      for (const i of seen) {
        counts[classes[i]]++;
        squares[classes[i]].add(`${this.x(i) >> 5} ${this.y(i) >> 5}`);
      }
      for (const i of seen.sort((a, b) => classes[a] - classes[b])) {
        const crowding = Math.max((squares[classes[i]].size / counts[classes[i]]) ** 0.4, 0.35);
        this.radii[i] = styles[classes[i]].size * crowding;
        paintMarker(context, styles[classes[i]], this.x(i), this.y(i), this.radii[i]);
      }
    },

    // Too many markers would hide the map, so they are specks, one to a square, until one zooms in.
    paintSpecks(context, seen) {
      const { classes, styles } = this.layer, taken = styles.map(() => new Set());
      for (const i of seen) {
        const x = this.x(i), y = this.y(i), style = styles[classes[i]];
        const square = ((x >> 2) << 15) + (y >> 2), side = style.size / 3;
        if (taken[classes[i]].has(square)) continue;
        taken[classes[i]].add(square);
        Object.assign(context, { fillStyle: style.colour, globalAlpha: style.opacity * Math.min(side / 3, 1) });
        context.fillRect(x - side / 2, y - side / 2, side, side);
        this.radii[i] = side / 2;
      }
    },

    paintCircles(context, seen) {
      const { shapes, classes, styles } = this.layer;
      this.circles = seen.length;
      seen.sort((a, b) => shapes.people[b] - shapes.people[a]);
      const most = Math.max(shapes.people[seen[0]], 1);
      const largest = Math.min(Math.max(170 / Math.sqrt(seen.length), 5), 20);
      for (const i of seen) {
        this.radii[i] = Math.max(largest * Math.sqrt(shapes.people[i] / most), 3);
      }
      for (const i of seen) paintMarker(context, styles[classes[i]], this.x(i), this.y(i), this.radii[i]);
    },

    // As many names as have room, so that the map reads without tiles and more come with the zoom.
    paintNames(context, largestFirst, size) {
      const taken = [], most = (size.x * size.y) / PIXELS_A_LABEL;
      this.named = [];
      context.font = "12px system-ui, sans-serif";
      context.textAlign = "center";
      context.lineJoin = "round";
      context.lineWidth = 3;
      context.strokeStyle = "rgba(255, 255, 255, 0.9)";
      context.fillStyle = "#1f2933";
      for (const i of largestFirst) {
        if (taken.length >= most) break;
        const name = this.layer.shapes.tips[i], x = this.x(i), y = this.y(i) - 14;
        const half = context.measureText(name).width / 2 + 14;
        const box = L.bounds([x - half, y - 22], [x + half, y + 12]);
        const repeats = (other) => other.name === name && other.box.getCenter().distanceTo([x, y]) < 250;
        if (taken.some((other) => other.box.intersects(box) || repeats(other))) continue;
        taken.push({ box, name });
        this.named.push(name);
        context.strokeText(name, x, y);
        context.fillText(name, x, y);
      }
    },

    // Each square takes the colour of most of its people, and is stronger the more they are.
    paintDensity(context, seen, min, max) {
      const { shapes, classes, styles } = this.layer;
      const { size, corner } = this.squares(seen, min);
      const width = Math.ceil((max.x - corner.x) / size.x), height = Math.ceil((max.y - corner.y) / size.y);
      const sums = new Float32Array(width * height * styles.length);
      const squares = new Set();
      for (const i of seen) {
        const row = Math.floor((this.y(i) - corner.y) / size.y);
        const square = row * width + Math.floor((this.x(i) - corner.x) / size.x);
        sums[square * styles.length + classes[i]] += shapes.people[i];
        squares.add(square);
        this.radii[i] = size.x / 2;
      }
      const totals = Float32Array.from(squares, (square) => {
        let total = 0;
        for (let c = 0; c < styles.length; c++) total += sums[square * styles.length + c];
        return total;
      });
      const dense = totals.slice().sort()[Math.floor(totals.length * 0.95)] || 1;
      const colours = styles.map((s) => [1, 3, 5].map((k) => parseInt(s.colour.substr(k, 2), 16)));
      const image = new ImageData(width, height);
      let position = 0;
      for (const square of squares) {
        const first = square * styles.length;
        let leading = 0;
        for (let c = 1; c < styles.length; c++) if (sums[first + c] > sums[first + leading]) leading = c;
        image.data.set(colours[leading], 4 * square);
        const strength = Math.min(0.18 + 0.82 * Math.sqrt(totals[position++] / dense), 1);
        image.data[4 * square + 3] = (size.x > 4 ? 160 : shapes.cell ? 205 : 245) * strength;
      }
      const picture = Object.assign(document.createElement("canvas"), { width, height });
      picture.getContext("2d").putImageData(image, 0, 0);
      context.imageSmoothingEnabled = false;
      context.drawImage(picture, corner.x, corner.y, width * size.x, height * size.y);
    },

    // Where the cells of a raster can be told apart, the squares are those cells.
    squares(seen, min) {
      const { cell, lat } = this.layer.shapes, middle = seen[seen.length >> 1];
      const pixels = (cell / 360) * this._scale;
      if (pixels < 2) {
        const side = cell || seen.length > 20000 ? 2 : seen.length > 5000 ? 3 : 4;
        return { size: L.point(side, side), corner: min };
      }
      const size = L.point(pixels, pixels / Math.cos((lat[middle] * Math.PI) / 180));
      const edge = L.point(this.x(middle), this.y(middle)).subtract(size.divideBy(2));
      return { size, corner: edge.subtract(edge.subtract(min).unscaleBy(size).ceil().scaleBy(size)) };
    },

    // The point within `slack` pixels of a layer point, or -1. Of those that the pointer is on, the
    // one painted last wins, and else the nearest. No dot counts as wider than `widest`.
    find(point, slack, widest = Infinity) {
      const { shapes, classes } = this.layer;
      let found = -1, best = [-Infinity, 0];
      for (let i = 0; i < this.radii.length; i++) {
        const radius = Math.min(this.radii[i], widest), dx = this.x(i) - point.x;
        if (!radius || Math.abs(dx) > radius + slack) continue;
        const distance = Math.hypot(dx, this.y(i) - point.y);
        if (distance > radius + slack) continue;
        const height = distance > radius + OUTLINE ? -1 : shapes.people ? 0 : classes[i];
        if (height > best[0] || (height === best[0] && distance < best[1])) [found, best] = [i, [height, distance]];
      }
      return found;
    },

    // Whether a point reads as a place of its own, and not as part of a crowd or a density.
    standsOut(i) {
      const { people, tips } = this.layer.shapes;
      return !people || (this.circles > 0 && (this.circles <= FEW_CIRCLES || Boolean(tips[i])));
    },
  });

  Object.assign(window.reachplan, { Painted, Points, paintMarker });
})();
