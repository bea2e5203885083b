// For `node --import`: the process's clock starts at the time in CLOCK.
const shift = Date.parse(process.env.CLOCK) - Date.now();
const now = (
  (real) => () =>
    real() + shift
)(Date.now);

Date.now = now;
globalThis.Date = new Proxy(Date, {
  construct: (Real, args, target) => Reflect.construct(Real, args.length > 0 ? args : [now()], target),
});
