// Streamlit restyles its own parts when the theme changes, but does not run the page again, which
// would leave the charts in the other theme's colours.
export default function ({ setTriggerValue }) {
  const ink = () => getComputedStyle(document.querySelector(".stApp")).color;
  let drawnIn = ink();
  const watch = setInterval(() => {
    if (ink() !== drawnIn) {
      drawnIn = ink();
      setTriggerValue("changed", drawnIn);
    }
  }, 300);
  return () => clearInterval(watch);
}
