const needOf = (task) => task && (task.meta().needs ?? needOf(task.parent));

/** Lists the tests that the runner skipped, by what they need and by file. */
export default class {
  onTestRunEnd(modules) {
    const skipped = new Map();
    for (const module of modules) {
      for (const test of module.children.allTests()) {
        const need = needOf(test);
        if (need) skipped.set(need, [...(skipped.get(need) ?? []), module.relativeModuleId]);
      }
    }
    for (const [need, files] of skipped) {
      console.error(`SKIPPED for want of ${need}: ${files.length}`);
      for (const file of [...new Set(files)].sort())
        console.error(`  ${file}: ${files.filter((each) => each === file).length}`);
    }
  }
}
