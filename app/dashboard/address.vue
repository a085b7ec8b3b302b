<template>
  <span hidden></span>
</template>

<script>
module.exports = {
  mounted() {
    this.write();
  },
  methods: {
    write() {
      history.replaceState(history.state, "", "?" + this.query);
    },
  },
  watch: {
    // Browsers limit how often an address may change, and a drag would pass that limit.
    query() {
      clearTimeout(this.timer);
      this.timer = setTimeout(this.write, 200);
    },
  },
};
</script>
