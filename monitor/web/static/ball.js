// A focal mechanism: the lower hemisphere in equal area, filled where the first motion is a compression.

import { svg } from "./dom.js";
import { circle, point } from "./frame.js";

const RADIUS = 100;
const { sin, cos, PI } = Math;

/** The outline of the rays on the side of a plane that holds the ball's centre. */
function centralSide([north, east, down]) {
  const corners = Array.from({ length: 360 }, (_, degrees) => {
    const azimuth = (degrees * PI) / 180, toward = (down < 0 ? -1 : 1) * (north * cos(azimuth) + east * sin(azimuth));
    const plunge = Math.atan2(Math.max(-toward, 0), Math.abs(down));
    const reach = RADIUS * Math.SQRT2 * sin(PI / 4 - plunge / 2);
    return point(reach * sin(azimuth), -reach * cos(azimuth));
  });
  return `M${corners.join("L")}z`;
}

export function beachBall({ strike, dip, rake, style }) {
  const [s, d, r] = [strike, dip, rake].map((degrees) => (degrees * PI) / 180);
  const normal = [-sin(d) * sin(s), sin(d) * cos(s), -cos(d)];
  const slip = [cos(r) * cos(s) + cos(d) * sin(r) * sin(s), cos(r) * sin(s) - cos(d) * sin(r) * cos(s), -sin(r) * sin(d)];
  // Crossing either plane turns the sign over, as the even-odd rule does. The disc sets it at the centre.
  const disc = circle(0, 0, RADIUS), isCentreFilled = normal[2] < 0 === slip[2] < 0;
  return svg(
    "svg",
    { class: "ball", viewBox: "-103 -103 206 206", role: "img", "aria-label": `Beach ball: ${style}` },
    svg("path", { class: "rim", d: disc }),
    svg("path", { class: "compression", d: centralSide(normal) + centralSide(slip) + (isCentreFilled ? disc : "") }),
  );
}
