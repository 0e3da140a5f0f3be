// Many points as one Leaflet path, painted straight onto the canvas.
"use strict";
window.reachplan = window.reachplan || {};

(function () {
  const MOST_CIRCLES = 1500; // with more people points in view, they are drawn as a density
  const MOST_MARKERS = 2000; // of one style in view
  const FULL_SIZE_MARKERS = 100;
  const FEW_CIRCLES = 300;
  const LARGEST_RADIUS = 20; // pixels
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
    // A box of layer points, in the units of the shapes' own x and y.
    inWorld({ min, max }) {
      const [from, to] = [min, max].map((corner) => corner.add(this._origin).divideBy(this._scale));
      return { left: from.x, top: from.y, right: to.x, bottom: to.y };
    },
  });

  function pictureOf(width, height, fill) {
    const image = new ImageData(width, height);
    fill(image.data);
    const picture = Object.assign(document.createElement("canvas"), { width, height });
    picture.getContext("2d").putImageData(image, 0, 0);
    return picture;
  }

  function setPixel(pixels, at, colour, opacity) {
    for (let part = 0; part < 3; part++) pixels[4 * at + part] = (colour >> (16 - 8 * part)) & 255;
    pixels[4 * at + 3] = opacity;
  }

  const colourOf = (style) => parseInt(style.colour.slice(1, 7), 16);

  // The loops over every point stand by themselves, where the browser compiles them best.
  function pointsWithin({ x, y }, classes, { left, top, right, bottom }) {
    const seen = new Int32Array(classes.length);
    let count = 0;
    for (let i = 0; i < classes.length; i++) {
      if (classes[i] >= 0 && x[i] >= left && x[i] < right && y[i] >= top && y[i] < bottom) seen[count++] = i;
    }
    return seen.subarray(0, count);
  }

  // For each square of a grid over a box, the people of each class.
  function peopleBySquare({ x, y, people }, classes, kinds, seen, { left, top, right, bottom }, width, height) {
    const sums = new Float32Array(width * height * kinds), isTaken = new Uint8Array(width * height);
    const across = width / (right - left), down = height / (bottom - top);
    for (let k = 0; k < seen.length; k++) {
      const i = seen[k], square = (((y[i] - top) * down) | 0) * width + (((x[i] - left) * across) | 0);
      sums[square * kinds + classes[i]] += people[i];
      isTaken[square] = 1;
    }
    return { sums, isTaken };
  }

  const Points = Painted.extend({
    initialize(layer, options) {
      Painted.prototype.initialize.call(this, layer, options);
      this.radii = new Float32Array(layer.classes.length); // as last painted; 0 if not in view
      this.everyRadius = 0; // in their place, for a density
    },
    _updatePath() {
      const renderer = this._renderer;
      if (!renderer._drawing) return;
      const { shapes, classes } = this.layer;
      const { min, max } = renderer._bounds;
      const seen = pointsWithin(shapes, classes, this.inWorld(renderer._bounds));
      Object.assign(this, { circles: 0, everyRadius: 0 }).radii.fill(0);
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
      // Markers shrink as more of one kind are in view, or fall in the same square of the screen.
      const counts = styles.map(() => 0), squares = styles.map(() => new Set());
      for (const i of seen) {
        counts[classes[i]]++;
        squares[classes[i]].add(`${this.x(i) >> 5} ${this.y(i) >> 5}`);
      }
      for (const i of seen.sort((a, b) => classes[a] - classes[b])) {
        const count = counts[classes[i]], { size } = styles[classes[i]];
        const crowded = size * Math.max((squares[classes[i]].size / count) ** 0.4, 0.35);
        this.radii[i] = Math.min(crowded, Math.max(size * Math.sqrt(FULL_SIZE_MARKERS / count), 2.5));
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
      const largest = Math.min(Math.max(170 / Math.sqrt(seen.length), 5), LARGEST_RADIUS);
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
        const name = this.layer.shapes.nameOf(i), x = this.x(i), y = this.y(i) - 14;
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
      const grid = this.inWorld({ min: corner, max: corner.add([width * size.x, height * size.y]) }), kinds = styles.length;
      const { sums, isTaken } = peopleBySquare(shapes, classes, kinds, seen, grid, width, height);
      const totals = new Float32Array(width * height);
      for (let at = 0; at < sums.length; at++) totals[(at / kinds) | 0] += sums[at];
      const ranked = totals.filter((_, square) => isTaken[square]).sort();
      const dense = ranked[Math.floor(ranked.length * 0.95)] || 1, colours = styles.map(colourOf);
      const strongest = size.x > 4 ? 160 : shapes.cell ? 205 : 245;
      const picture = pictureOf(width, height, (pixels) => {
        for (let square = 0; square < totals.length; square++) {
          if (!isTaken[square]) continue;
          const first = square * kinds;
          let leading = 0;
          for (let c = 1; c < kinds; c++) if (sums[first + c] > sums[first + leading]) leading = c;
          setPixel(pixels, square, colours[leading], strongest * Math.min(0.18 + 0.82 * Math.sqrt(totals[square] / dense), 1));
        }
      });
      this.everyRadius = size.x / 2;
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
      const reach = L.point(1, 1).multiplyBy(Math.max(this.everyRadius, LARGEST_RADIUS) + slack);
      for (const i of pointsWithin(shapes, classes, this.inWorld({ min: point.subtract(reach), max: point.add(reach) }))) {
        const radius = Math.min(this.everyRadius || this.radii[i], widest), dx = this.x(i) - point.x;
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
      const { people, nameOf } = this.layer.shapes;
      return !people || (this.circles > 0 && (this.circles <= FEW_CIRCLES || Boolean(nameOf(i))));
    },
  });

  Object.assign(window.reachplan, { Painted, Points, paintMarker, pictureOf, setPixel, colourOf });
})();
