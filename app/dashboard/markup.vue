<template>
  <div :class="classes" v-html="html" @click="clicked" @mouseover="over" @mouseleave="over"></div>
</template>

<script>
module.exports = {
  methods: {
    keyOf(event) {
      const marked = event.target.closest("[data-key]");
      return marked ? marked.dataset.key : "";
    },
    clicked(event) {
      if (this.keyOf(event)) this.pick(this.keyOf(event));
    },
    over(event) {
      const key = this.keyOf(event);
      if (key !== (this.pointed || "")) this.point((this.pointed = key));
    },
  },
};
</script>
