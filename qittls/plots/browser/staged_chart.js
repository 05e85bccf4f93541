/** A chart on a stage, where its layout's `meta` may add a pen, or make points lead to other pages. */

import { Chart } from "./charts/chart.js";
import { drawnAxes } from "./charts/plotly_internals.js";
import { goTo } from "./page_links.js";
import { Pen } from "./pen.js";

export class StagedChart extends Chart {
  /** @type {Pen | null} */
  pen = null;

  afterDraw = () => this.pen?.cover(drawnAxes(this.plot));

  /**
   * @param {import("./charts/chart.js").Content} content
   * @param {number} answered
   */
  show(content, answered = 0) {
    super.show(content);
    const { pen, opens } = content.spec.layout.meta ?? {};
    this.host.classList.toggle("opens", Boolean(opens));
    if (pen) {
      this.pen ??= new Pen(this.host);
      this.pen.show(pen, answered);
    } else {
      this.pen?.pad.remove();
      this.pen = null;
    }
  }

  listen() {
    super.listen();
    this.plot.on("plotly_click", (/** @type {any} */ { points: [point] }) => {
      const address = point?.[this.content.spec.layout.meta?.opens];
      if (address) goTo(address);
    });
  }
}
