<template>
  <label class="tp-control" :data-control="spec.name" :title="spec.hint" :aria-busy="String(local !== null)">
    <span>{{ spec.label }}</span>
    <select v-if="spec.options" :value="shown" @change="send">
      <option v-for="option in spec.options" :key="option" :value="option"
              :selected="option === shown">{{ option || spec.blank }}</option>
    </select>
    <input v-if="spec.range" type="range" :disabled="spec.off" min="0" :max="spec.range.top" :step="spec.range.step"
           :value="local === null ? spec.range.at : local" @input="send">
    <input v-if="!spec.options" type="text" :value="typing === null ? shown : typing"
           :aria-label="spec.label" :placeholder="spec.blank" spellcheck="false" :disabled="spec.off"
           @input="typing = $event.target.value" @change="send" @blur="typing = null">
  </label>
</template>

<script>
module.exports = {
  data: () => ({ local: null, typing: null, sent: null, dragged: false, ticket: 0 }),
  computed: {
    shown() {
      return this.local === null ? this.spec.value : this.local;
    },
  },
  methods: {
    // One change is in flight at a time, so a quick drag never builds up a queue.
    send(event) {
      this.local = event.target.value;
      this.dragged = event.target.type === "range";
      this.typing = null;
      if (this.sent === null) this.flush();
    },
    flush() {
      this.sent = this.local;
      this.ticket = this.answered + 1;
      this.move({ value: this.sent, dragged: this.dragged, ticket: this.ticket });
    },
  },
  watch: {
    answered() {
      if (this.local !== this.sent) this.flush();
      else this.local = this.sent = null;
    },
  },
};
</script>
